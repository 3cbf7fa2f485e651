// What the execution options and the load configuration change in a new process.
import type { LoadConfig } from '../../../images/load-config.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { ProcessClass } from '../../../kernel/ps/constants.js';
import { isSuccess } from '../../../kernel/rtl/errors.js';
import { baseName } from '../../../kernel/rtl/paths.js';
import * as status from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, nt, ntdll, type Routine, stdcall } from '../../api/index.js';
import { dwordBytes } from '../../results.js';
import { nativeAttributes } from '../files/paths.js';
import { readCounted } from '../rtl/strings.js';
import { programPath, queryVariable } from './search.js';

/** FLG_HEAP_ENABLE_TAIL_CHECK, FLG_HEAP_ENABLE_FREE_CHECK and FLG_HEAP_VALIDATE_PARAMETERS. */
const DEBUG_HEAP_FLAGS = 0x70;
const UNITS_PER_MILLISECOND = 10_000n;

const OPTIONS_KEY =
  '\\Registry\\Machine\\Software\\Microsoft\\Windows NT\\CurrentVersion\\Image File Execution Options';
const KEY_QUERY_VALUE = 1;
const KeyValuePartialInformation = 2;
const REG_SZ = 1;
const REG_DWORD = 4;
const LONGEST_OPTION = 4096;
const VALUE_HEADER = struct('_KEY_VALUE_PARTIAL_INFORMATION', {
  TitleIndex: 'Uint4B',
  Type: 'Uint4B',
  DataLength: 'Uint4B',
});

/** Only the last name of `image` counts. A number may be stored as text. */
function* queryOption(
  call: Call,
  image: number,
  name: string | null,
  type: number,
  buffer: number,
  capacity: number,
  length: { value: number },
): Routine<number> {
  const { memory } = call;
  const key = call.cell('HANDLE');
  const path = `${OPTIONS_KEY}\\${baseName(readCounted(call, image, WIDE))}`;
  const opened = yield* ntdll.NtOpenKey(call, key, KEY_QUERY_VALUE, nativeAttributes(call, path));
  if (!isSuccess(opened)) return opened;
  const value = VALUE_HEADER.at(memory, call.alloca(LONGEST_OPTION));
  const queried = yield* ntdll.NtQueryValueKey(
    call,
    key.value,
    name ?? '',
    KeyValuePartialInformation,
    value,
    LONGEST_OPTION,
    call.cell('ULONG'),
  );
  yield* nt.NtClose(call, key.value);
  if (!isSuccess(queried)) return queried;
  let bytes = memory.read(value.address + VALUE_HEADER.size, value.DataLength);
  if (value.Type === REG_SZ && type === REG_DWORD) bytes = dwordBytes(Number(WIDE.decode(bytes).split('\0')[0]));
  else if (value.Type !== type) return status.STATUS_OBJECT_TYPE_MISMATCH;
  length.value = bytes.length;
  if (bytes.length > capacity) return status.STATUS_BUFFER_OVERFLOW;
  memory.write(buffer, bytes);
  return status.STATUS_SUCCESS;
}

export function* applyProcessOptions(call: Call, config: LoadConfig | undefined): Routine {
  const { peb } = call.process;
  const flags = call.cell('ULONG');
  if (
    isSuccess(
      yield* ntdll.LdrQueryImageFileExecutionOptions(
        call,
        programPath(call.process),
        'GlobalFlag',
        REG_DWORD,
        flags,
        4,
        null,
      ),
    )
  )
    peb.NtGlobalFlag = flags.value;
  else if (peb.BeingDebugged && (yield* queryVariable(call, '_NO_DEBUG_HEAP')) === undefined)
    peb.NtGlobalFlag |= DEBUG_HEAP_FLAGS;
  if (!config) return;
  peb.NtGlobalFlag = (peb.NtGlobalFlag & ~config.globalFlagsClear) | config.globalFlagsSet;
  if (config.criticalSectionDefaultTimeout !== 0)
    peb.CriticalSectionTimeout.QuadPart = -UNITS_PER_MILLISECOND * BigInt(config.criticalSectionDefaultTimeout);
}

/** A mask that names an absent processor is refused whole, and the process keeps the affinity that it inherited. */
export function* applyImageAffinity(call: Call): Routine {
  const mask = call.process.peb.ImageProcessAffinityMask;
  if (mask === 0) return;
  const values = [
    CURRENT_PROCESS,
    ProcessClass.AffinityMask,
    call.cell('KAFFINITY', mask).address,
    call.memory.pointerSize,
  ];
  yield* call.guest(call.address('NtSetInformationProcess'), values);
}

export const executionOptions: Declaration[] = [
  stdcall(
    'NTSTATUS LdrQueryImageFileExecutionOptions(PUNICODE_STRING ImagePathName, LPCWSTR OptionName, ULONG Type, PVOID Buffer, ULONG BufferSize, _Out_opt_ PULONG ResultSize)',
    queryOption,
  ),
];
