// Toolhelp's walk of a heap's blocks.
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { array, assign, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_NO_MORE_FILES } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, type Routine, stdcall } from '../../api/index.js';

const HEAPENTRY32 = struct('HEAPENTRY32', {
  dwSize: 'UintPtr',
  hHandle: 'Ptr Void',
  dwAddress: 'UintPtr',
  dwBlockSize: 'UintPtr',
  dwFlags: 'Uint4B',
  dwLockCount: 'Uint4B',
  dwResvd: 'Uint4B',
  th32ProcessID: 'Uint4B',
  th32HeapID: 'UintPtr',
});
/** `Place` is the overhead, the region and the flags, which HeapWalk needs to go on. It is kept in dwResvd. */
const PROCESS_HEAP_ENTRY = struct('_PROCESS_HEAP_ENTRY', {
  lpData: 'Ptr Void',
  cbData: 'Uint4B',
  Place: 'Uint4B',
  Sizes: array('Uint4B', 2),
  Bounds: array('UintPtr', 2),
});
const PROCESS_HEAP_REGION_OR_UNCOMMITTED = 0x3 << 16;
const PROCESS_HEAP_ENTRY_BUSY = 0x4 << 16;
const [LF32_FIXED, LF32_FREE] = [1, 2];

function checkedEntry({ memory }: Call, address: number): ViewOf<typeof HEAPENTRY32> {
  const entry = HEAPENTRY32.at(memory, address);
  if (entry.dwSize < HEAPENTRY32.in(memory).size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  return entry;
}

function* advance(call: Call, entry: ViewOf<typeof HEAPENTRY32>): Routine<boolean> {
  const { th32ProcessID, th32HeapID, dwAddress, dwBlockSize, dwResvd } = entry;
  if (th32ProcessID !== 0 && th32ProcessID !== call.process.id) throw unimplemented("walking another process's heap");
  const block = call.local(PROCESS_HEAP_ENTRY, { lpData: dwAddress, cbData: dwBlockSize, Place: dwResvd });
  do if (!(yield* kernel32.HeapWalk(call, th32HeapID, block))) throw new Win32Error(ERROR_NO_MORE_FILES);
  while (block.Place & PROCESS_HEAP_REGION_OR_UNCOMMITTED);
  assign(entry, {
    hHandle: th32HeapID,
    dwAddress: block.lpData,
    dwBlockSize: block.cbData,
    dwFlags: block.Place & PROCESS_HEAP_ENTRY_BUSY ? LF32_FIXED : LF32_FREE,
    dwLockCount: 0,
    dwResvd: block.Place,
  });
  return true;
}

export const heapWalks: Declaration[] = [
  stdcall(
    'BOOL Heap32First(LPHEAPENTRY32 lphe, DWORD th32ProcessID, ULONG_PTR th32HeapID)',
    (call, address, th32ProcessID, th32HeapID) =>
      advance(call, assign(checkedEntry(call, address), { th32ProcessID, th32HeapID, dwAddress: 0 })),
  ),
  stdcall('BOOL Heap32Next(LPHEAPENTRY32 lphe)', (call, address) => advance(call, checkedEntry(call, address))),
];
