// caller.exe: the system program behind --export and --raw, which gives a lone DLL or bare code a process to run in.
//   caller.exe export DLL NAME [ARGUMENT...]      caller.exe raw FILE [ARGUMENT...]
import { FILE_SHARE_READ } from '../kernel/io/constants.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_EXECUTE_READWRITE } from '../kernel/mm/constants.js';
import { GENERIC_READ } from '../kernel/ob/constants.js';
import { errorName } from '../kernel/rtl/errors.js';
import {
  STATUS_DLL_NOT_FOUND,
  STATUS_ENTRYPOINT_NOT_FOUND,
  STATUS_INVALID_IMAGE_FORMAT,
} from '../kernel/rtl/status.js';
import { ANSI, readUnicodeString } from '../kernel/rtl/strings.js';
import { type Call, internal, kernel32, type Routine, report, type SystemDll, stdcall } from './api/index.js';
import { splitCommandLine } from './crt/startup/arguments.js';
import { allocateCopy } from './ntdll/heap/heaps.js';

const LOAD_WITH_ALTERED_SEARCH_PATH = 8;
const OPEN_EXISTING = 3;
/** Always the same, so that a breakpoint can be set before it is loaded. */
const RAW_BASE = 0x400000;
/** Zeros after the code, where a decoder may write. */
const RAW_SLACK = 0x10000;
/** A function may take more arguments than it is given, and pop them. */
const SPARE_ARGUMENTS = 16;

function* giveUp(call: Call, status: number, message: string): Routine<number> {
  yield* report(call, 'loader.failure', { status, message });
  return yield* kernel32.ExitProcess(call, status);
}

const lastError = ({ lastError: code }: Call): string => errorName(code) ?? `error ${code}`;

/** Gives 0 for DllMain, which loading has called. */
function* findExport(call: Call, path: string, name: string): Routine<number> {
  const module = yield* kernel32.LoadLibraryExW(call, path, 0, LOAD_WITH_ALTERED_SEARCH_PATH);
  if (!module) return yield* giveUp(call, STATUS_DLL_NOT_FOUND, `cannot load ${path}: ${lastError(call)}`);
  if (name === 'DllMain') return 0;
  const isOrdinal = /^#\d+$/.test(name) && Number(name.slice(1)) <= 0xffff;
  const address = yield* kernel32.GetProcAddress(call, module, isOrdinal ? Number(name.slice(1)) : name);
  return address || (yield* giveUp(call, STATUS_ENTRYPOINT_NOT_FOUND, `${path} has no export ${name}`));
}

function* loadCode(call: Call, path: string): Routine<number> {
  const file = yield* kernel32.CreateFileW(call, path, GENERIC_READ, FILE_SHARE_READ, null, OPEN_EXISTING, 0, 0);
  const size = yield* kernel32.GetFileSize(call, file, null);
  if (size === 0) return yield* giveUp(call, STATUS_INVALID_IMAGE_FORMAT, `cannot run ${path}: it is empty`);
  const room = Math.min(size + RAW_SLACK, 0xffffffff);
  const place = (base: number): Routine<number> =>
    kernel32.VirtualAlloc(call, base, room, MEM_RESERVE | MEM_COMMIT, PAGE_EXECUTE_READWRITE);
  const base = (yield* place(RAW_BASE)) || (yield* place(0));
  if (!base || !(yield* kernel32.ReadFile(call, file, base, size, call.cell('DWORD'), null)))
    return yield* giveUp(call, STATUS_INVALID_IMAGE_FORMAT, `cannot load ${path}: ${lastError(call)}`);
  yield* kernel32.CloseHandle(call, file);
  return base;
}

function argumentOf({ memory, process }: Call, text: string): bigint {
  const [, sign, digits] = /^(-?)(\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  if (digits && BigInt(digits) >> BigInt(8 * memory.pointerSize) === 0n) return sign ? -BigInt(digits) : BigInt(digits);
  return BigInt(allocateCopy(process, ANSI.encode(`${text}\0`)));
}

function* main(call: Call): Routine {
  const line = readUnicodeString(call.process.parameters.CommandLine);
  const [, kind, path = '', ...rest] = splitCommandLine(line, false).map(({ text }) => text);
  const address = yield* kind === 'raw' ? loadCode(call, path) : findExport(call, path, rest.shift() ?? 'DllMain');
  const values = [...rest.map((text) => argumentOf(call, text)), ...Array(SPARE_ARGUMENTS).fill(0n)];
  yield* kernel32.ExitProcess(call, address && (yield* call.guest(address, values)));
}

export const caller: SystemDll = {
  name: 'caller.exe',
  base: 0x1000000,
  dependencies: ['kernel32.dll'],
  declarations: () => [internal(stdcall('void main()', main))],
};
