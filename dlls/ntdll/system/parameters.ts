// RTL_USER_PROCESS_PARAMETERS for a program that makes a process by itself.
import type { Memory } from '../../../emulator/memory.js';
import { RTL_USER_PROCESS_PARAMETERS, UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import {
  encodeEnvironment,
  readEnvironment,
  sizeOfParameters,
  writeParameters,
} from '../../../kernel/rtl/parameters.js';
import { MAX_PATH } from '../../../kernel/rtl/paths.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { readUnicodeString } from '../../../kernel/rtl/strings.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';

const NORMALIZED = 1;
const PARAMETERS = `_Out_ PVOID* ProcessParameters, PUNICODE_STRING ImagePathName, PUNICODE_STRING DllPath,
  PUNICODE_STRING CurrentDirectory, PUNICODE_STRING CommandLine, PVOID Environment, PUNICODE_STRING WindowTitle,
  PUNICODE_STRING DesktopInfo, PUNICODE_STRING ShellInfo, PUNICODE_STRING RuntimeData`;

/** Normalized, its strings hold addresses, as if the block lay at `base`; otherwise offsets. Returns the block. */
export function normalize(memory: Memory, address: number, wanted: boolean, base = address): number {
  const block = RTL_USER_PROCESS_PARAMETERS.at(memory, address);
  if (address === 0 || Boolean(block.Flags & NORMALIZED) === wanted) return address;
  const { DllPath, ImagePathName, CommandLine, WindowTitle, DesktopInfo, ShellInfo, RuntimeData } = block;
  const strings = [DllPath, ImagePathName, CommandLine, WindowTitle, DesktopInfo, ShellInfo, RuntimeData];
  for (const string of [block.CurrentDirectory.DosPath, ...strings])
    if (string.Buffer) string.Buffer += wanted ? base : -base;
  block.Flags ^= NORMALIZED;
  return address;
}

function create(call: Call, result: Cell, ...given: number[]): number {
  const [image, dllPath, directory, command, variables, title, desktop, shellInfo, runtime, flags = 0] = given;
  const { memory, process } = call;
  const read = (string: number): string => (string ? readUnicodeString(UNICODE_STRING.at(memory, string)) : '');
  const data = UNICODE_STRING.at(memory, runtime);
  const { Environment, CurrentDirectory, ConsoleHandle, ConsoleFlags } = process.parameters;
  const values = {
    imagePath: read(image),
    dllPath: dllPath ? read(dllPath) : undefined,
    commandLine: read(command || image),
    currentDirectory: read(directory || CurrentDirectory.DosPath.address).slice(0, MAX_PATH - 2),
    environment: readEnvironment(memory, variables || Environment),
    title: read(title),
    desktop: read(desktop),
    shellInfo: read(shellInfo),
    runtimeData: runtime ? memory.read(data.Buffer, data.Length) : undefined,
    fields: { ConsoleHandle, ConsoleFlags },
  };
  const [size, environment] = [alignUp(sizeOfParameters(memory, values), 8), encodeEnvironment(values.environment)];
  const address = allocateOrFail(process, size + environment.length);
  writeParameters(memory, address, address, values);
  memory.write(address + size, environment);
  RTL_USER_PROCESS_PARAMETERS.at(memory, address).Environment = address + size;
  result.value = normalize(memory, address, (flags & NORMALIZED) !== 0);
  return STATUS_SUCCESS;
}

export const processParameters: Declaration[] = [
  stdcall(`NTSTATUS RtlCreateProcessParameters(${PARAMETERS})`, create),
  stdcall(`NTSTATUS RtlCreateProcessParametersEx(${PARAMETERS}, ULONG Flags)`, create),
  stdcall('NTSTATUS RtlDestroyProcessParameters(PVOID ProcessParameters)', ({ process }, address) => {
    processHeap(process).free(address);
    return STATUS_SUCCESS;
  }),
  stdcall('PVOID RtlNormalizeProcessParams(PVOID ProcessParameters)', ({ memory }, block) =>
    normalize(memory, block, true),
  ),
  stdcall('PVOID RtlDeNormalizeProcessParams(PVOID ProcessParameters)', ({ memory }, block) =>
    normalize(memory, block, false),
  ),
];
