// Vectored handlers: a process-wide list that sees every exception first, and another for those that are continued.
import { LIST_ENTRY } from '../../../kernel/layouts/index.js';
import {
  initializeListHead,
  insertHeadList,
  insertTailList,
  isListEmpty,
  listRecords,
  removeEntryList,
} from '../../../kernel/rtl/list.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, data, internal, type Routine, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { EXCEPTION_CONTINUE_EXECUTION, withPointers } from './frames.js';

const KINDS = ['Exception', 'Continue'] as const;
type Kind = (typeof KINDS)[number];

/** One that is removed while it is being called has no handler, and stays listed until the last call returns. */
const ENTRY = struct('_VECTORED_HANDLER', { Links: LIST_ENTRY, References: 'Uint4B', Handler: 'Ptr Void' });
type Entry = ViewOf<typeof ENTRY>;

function listOf(call: Call, kind: Kind): ViewOf<typeof LIST_ENTRY> {
  const head = LIST_ENTRY.at(call.memory, call.address(`ntdll!RtlpVectored${kind}List`));
  if (head.Flink === 0) initializeListHead(head);
  return head;
}

function release({ process }: Call, entry: Entry): void {
  if (--entry.References > 0) return;
  removeEntryList(entry.Links);
  processHeap(process).free(entry.address);
}

/** Whether one of them has asked to continue execution. */
export function* callVectoredHandlers(call: Call, kind: Kind, record: number, context: number): Routine<boolean> {
  const head = listOf(call, kind);
  if (isListEmpty(head)) return false;
  return yield* withPointers(call, record, context, function* (pointers) {
    const seen = new Set([head.address]);
    for (let next = head.Flink; !seen.has(next); ) {
      seen.add(next);
      const entry = ENTRY.at(call.memory, next);
      entry.References++;
      const verdict = entry.Handler && (yield* call.guest(entry.Handler, [pointers])) | 0;
      next = entry.Links.Flink;
      release(call, entry);
      if (verdict === EXCEPTION_CONTINUE_EXECUTION) return true;
    }
    return false;
  });
}

function add(call: Call, kind: Kind, first: number, Handler: number): number {
  const address = allocateOrFail(call.process, ENTRY.in(call.memory).size);
  const { Links } = ENTRY.initialize(call.memory, address, { References: 1, Handler });
  (first ? insertHeadList : insertTailList)(listOf(call, kind), Links);
  return address;
}

function remove(call: Call, kind: Kind, handle: number): boolean {
  for (const address of listRecords(listOf(call, kind), 0)) {
    const entry = ENTRY.at(call.memory, address);
    if (address !== handle || entry.Handler === 0) continue;
    entry.Handler = 0;
    release(call, entry);
    return true;
  }
  return false;
}

export const vectoredHandlers: Declaration[] = KINDS.flatMap((kind) => [
  internal(data(`RtlpVectored${kind}List`, LIST_ENTRY.forPointers(8).size)),
  stdcall(`PVOID RtlAddVectored${kind}Handler(ULONG First, PVOID Handler)` as const, (call, first, handler) =>
    add(call, kind, first, handler),
  ),
  stdcall(`ULONG RtlRemoveVectored${kind}Handler(PVOID Handle)` as const, (call, handle) => remove(call, kind, handle)),
]);
