// BSTRs: on the process heap, with their size in bytes before them and a terminator after.
import { WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { allocateOrFail, processHeap } from '../ntdll/heap/index.js';

const PREFIX_SIZE = 4;

export const byteLength = (call: Call, string: number): number => string && call.memory.u32(string - PREFIX_SIZE);
export const readString = (call: Call, string: number): string =>
  WIDE.readCounted(call.memory, string, byteLength(call, string) >>> 1);

export function freeString(call: Call, string: number): void {
  if (string) processHeap(call.process).free(string - PREFIX_SIZE);
}

/** With no source it is zeroed. The terminator is whole and aligned also after an odd size. */
export function allocateString(call: Call, source: number, size: number): number {
  const string = allocateOrFail(call.process, PREFIX_SIZE + size + 3) + PREFIX_SIZE;
  call.memory.setU32(string - PREFIX_SIZE, size);
  if (source) call.memory.copy(string, source, size);
  return string;
}

export function stringOf(call: Call, text: string): number {
  const string = allocateString(call, 0, 2 * text.length);
  WIDE.write(call.memory, string, text);
  return string;
}

export const copyString = (call: Call, string: number): number =>
  string && allocateString(call, string, byteLength(call, string));

/** With no source, the old contents are kept. */
function replace(
  call: Call,
  pointer: number,
  source: number,
  length = source && WIDE.length(call.memory, source),
): boolean {
  const old = call.memory.pointer(pointer);
  const string = allocateString(call, source, 2 * length);
  if (!source) call.memory.copy(string, old, Math.min(2 * length, byteLength(call, old)));
  call.memory.setPointer(pointer, string);
  freeString(call, old);
  return true;
}

export const basicStrings: Declaration[] = [
  stdcall(
    'BSTR SysAllocString(OLECHAR* psz)',
    (call, source) => source && allocateString(call, source, 2 * WIDE.length(call.memory, source)),
  ),
  stdcall('BSTR SysAllocStringLen(OLECHAR* strIn, UINT ui)', (call, source, length) =>
    allocateString(call, source, 2 * length),
  ),
  stdcall('BSTR SysAllocStringByteLen(char* psz, UINT len)', allocateString),
  stdcall('INT SysReAllocString(BSTR* pbstr, OLECHAR* psz)', replace),
  stdcall('INT SysReAllocStringLen(BSTR* pbstr, OLECHAR* psz, UINT len)', replace),
  stdcall('void SysFreeString(BSTR bstrString)', freeString),
  stdcall('UINT SysStringLen(BSTR pbstr)', (call, string) => byteLength(call, string) >>> 1),
  stdcall('UINT SysStringByteLen(BSTR bstr)', byteLength),
];
