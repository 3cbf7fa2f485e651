// Interlocked singly linked lists. An API is one step of the host, so each of these is atomic.

import type { Memory } from '../../../emulator/memory.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { alias, type Declaration, onlyNarrow, onlyWide, stdcall } from '../../api/index.js';

const SLIST_HEADER = struct('_SLIST_HEADER', { Next: 'Ptr _SLIST_ENTRY', Depth: 'Uint2B', Sequence: 'Uint2B' });

function push(memory: Memory, head: number, first: number, last: number, count: number): number {
  const header = SLIST_HEADER.at(memory, head);
  const old = header.Next;
  memory.setPointer(last, old);
  header.Next = first;
  header.Depth += count;
  header.Sequence++;
  return old;
}

export const slists: Declaration[] = [
  stdcall('void RtlInitializeSListHead(PSLIST_HEADER ListHead)', (call, head) =>
    call.memory.fill(head, SLIST_HEADER.in(call.memory).size),
  ),
  stdcall(
    'PSLIST_ENTRY RtlFirstEntrySList(PSLIST_HEADER ListHead)',
    (call, head) => SLIST_HEADER.at(call.memory, head).Next,
  ),
  stdcall(
    'USHORT RtlQueryDepthSList(PSLIST_HEADER ListHead)',
    (call, head) => SLIST_HEADER.at(call.memory, head).Depth,
  ),
  stdcall(
    'PSLIST_ENTRY RtlInterlockedPushEntrySList(PSLIST_HEADER ListHead, PSLIST_ENTRY ListEntry)',
    (call, head, entry) => push(call.memory, head, entry, entry, 1),
  ),
  stdcall(
    'PSLIST_ENTRY RtlInterlockedPushListSListEx(PSLIST_HEADER ListHead, PSLIST_ENTRY List, PSLIST_ENTRY ListEnd, ULONG Count)',
    (call, head, first, last, count) => push(call.memory, head, first, last, count),
  ),
  // It is __fastcall: the head and the first entry come in ECX and EDX.
  ...onlyWide([alias('RtlInterlockedPushListSList', 'RtlInterlockedPushListSListEx')]),
  ...onlyNarrow([
    stdcall(
      'PSLIST_ENTRY RtlInterlockedPushListSList(PSLIST_ENTRY ListEnd, ULONG Count)',
      ({ memory, core }, last, count) => push(memory, core.ecx, core.edx, last, count),
    ),
  ]),
  stdcall('PSLIST_ENTRY RtlInterlockedPopEntrySList(PSLIST_HEADER ListHead)', (call, head) => {
    const header = SLIST_HEADER.at(call.memory, head);
    const first = header.Next;
    if (first === 0) return 0;
    header.Next = call.memory.pointer(first);
    header.Depth--;
    return first;
  }),
  stdcall('PSLIST_ENTRY RtlInterlockedFlushSList(PSLIST_HEADER ListHead)', (call, head) => {
    const header = SLIST_HEADER.at(call.memory, head);
    const first = header.Next;
    header.Next = 0;
    header.Depth = 0;
    return first;
  }),
];
