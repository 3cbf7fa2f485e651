// The list of further attributes that a STARTUPINFOEX carries to CreateProcess.

import type { Memory } from '../../../emulator/memory.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { hex } from '../../../kernel/rtl/format.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import {
  ERROR_BAD_LENGTH,
  ERROR_GEN_FAILURE,
  ERROR_INSUFFICIENT_BUFFER,
  ERROR_INVALID_PARAMETER,
  ERROR_OBJECT_NAME_EXISTS,
} from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import type { CreationRequest } from './request.js';

/** `Size` entries follow, of which `Count` are in use. */
const ATTRIBUTE_LIST = struct('_PROC_THREAD_ATTRIBUTE_LIST', {
  PresentFlags: 'Uint4B',
  Size: 'Uint4B',
  Count: 'Uint4B',
  Reserved: 'Uint4B',
  ExtendedFlags: 'Ptr Void',
});
const ATTRIBUTE = struct('_PROC_THREAD_ATTRIBUTE', { Attribute: 'UintPtr', Size: 'UintPtr', Value: 'Ptr Void' });

const PROC_THREAD_ATTRIBUTE_PARENT_PROCESS = 0x20000;
const PROC_THREAD_ATTRIBUTE_HANDLE_LIST = 0x20002;
const PROC_THREAD_ATTRIBUTE_JOB_LIST = 0x2000d;
const MOST_ATTRIBUTES = 32;

const entryAddress = (memory: Memory, list: number, index: number): number =>
  list + ATTRIBUTE_LIST.in(memory).size + index * ATTRIBUTE.in(memory).size;

function entriesOf(memory: Memory, list: number): ViewOf<typeof ATTRIBUTE>[] {
  const { Count } = ATTRIBUTE_LIST.at(memory, list);
  if (Count > MOST_ATTRIBUTES) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return Array.from({ length: Count }, (_, index) => ATTRIBUTE.at(memory, entryAddress(memory, list, index)));
}

/** Jobs do not nest, so a process can be in only one. */
function onlyJob(memory: Memory, list: number, size: number): number {
  if (size !== memory.pointerSize) throw new Win32Error(ERROR_INVALID_PARAMETER);
  return memory.u32(list);
}

export function readAttributeList(
  { memory }: Call,
  list: number,
): Pick<CreationRequest, 'onlyHandles' | 'parent' | 'job'> {
  const found: ReturnType<typeof readAttributeList> = {};
  for (const { Attribute, Size, Value } of list ? entriesOf(memory, list) : []) {
    if (Attribute === PROC_THREAD_ATTRIBUTE_HANDLE_LIST)
      found.onlyHandles = { address: Value, count: Size / memory.pointerSize };
    else if (Attribute === PROC_THREAD_ATTRIBUTE_PARENT_PROCESS) found.parent = memory.u32(Value);
    else if (Attribute === PROC_THREAD_ATTRIBUTE_JOB_LIST) found.job = onlyJob(memory, Value, Size);
    else throw unimplemented(`the process attribute 0x${hex(Attribute)}`);
  }
  return found;
}

export const attributeLists: Declaration[] = [
  stdcall(
    `BOOL InitializeProcThreadAttributeList(LPPROC_THREAD_ATTRIBUTE_LIST lpAttributeList, DWORD dwAttributeCount,
      DWORD dwFlags, _Inout_ PSIZE_T lpSize)`,
    ({ memory }, list, count, flags, size) => {
      if (flags !== 0 || count > MOST_ATTRIBUTES) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const capacity = list && size.value;
      size.value = entryAddress(memory, 0, count);
      if (capacity < size.value) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
      ATTRIBUTE_LIST.initialize(memory, list, { Size: count });
      return true;
    },
  ),
  stdcall(
    `BOOL UpdateProcThreadAttribute(LPPROC_THREAD_ATTRIBUTE_LIST lpAttributeList, _Ignored_ DWORD dwFlags, DWORD_PTR Attribute,
      PVOID lpValue, SIZE_T cbSize, _Ignored_ PVOID lpPreviousValue, _Ignored_ PSIZE_T lpReturnSize)`,
    ({ memory }, address, Attribute, Value, Size) => {
      const list = ATTRIBUTE_LIST.at(memory, address);
      if (list.Count >= list.Size) throw new Win32Error(ERROR_GEN_FAILURE);
      if (Attribute === PROC_THREAD_ATTRIBUTE_HANDLE_LIST && (Size === 0 || Size % memory.pointerSize !== 0))
        throw new Win32Error(ERROR_BAD_LENGTH);
      if (entriesOf(memory, address).some((entry) => entry.Attribute === Attribute))
        throw new Win32Error(ERROR_OBJECT_NAME_EXISTS);
      ATTRIBUTE.initialize(memory, entryAddress(memory, address, list.Count++), { Attribute, Size, Value });
      return true;
    },
  ),
  // A list owns nothing.
  stdcall('void DeleteProcThreadAttributeList(_Ignored_ LPPROC_THREAD_ATTRIBUTE_LIST lpAttributeList)', () => {}),
];
