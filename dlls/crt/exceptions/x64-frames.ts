// The frame handler of 64-bit C++ functions. A catch block is a function of its own, which runs below the frames that
// it has unwound. Meanwhile its function's RIP is still inside the try block, so that frame's state is kept here.

import { unimplemented } from '../../../kernel/rtl/errors.js';
import { readExceptionRecord } from '../../../kernel/rtl/exception-record.js';
import { STATUS_LONGJUMP } from '../../../kernel/rtl/status.js';
import { restoreCore } from '../../../kernel/rtl/wide-context.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { alias, cdecl } from '../../api/index.js';
import { Disposition, isUnwinding } from '../../ntdll/exceptions/frames.js';
import { callInFrame, EXCEPTION_TARGET_UNWIND, unwindFrames } from '../../ntdll/x64/unwinding.js';
import type { DispatcherContext } from '../../ntdll/x64/walk.js';
import { DISPATCHER_CONTEXT } from '../../ntdll/x64/walk.js';
import * as objects from './cxx-objects.js';
import { type Clause, type FunctionInfo, readCompressedInfo, readPlainInfo, type TryBlock } from './x64-tables.js';

interface Catch {
  state: number;
  record: number;
  outer: { Exception: number; Context: number };
}

class Catches {
  /** By the frame that has the try block. */
  readonly running = new Map<number, Catch>();
}

/** The object lives on if `next` throws it again, or if an enclosing catch block has it too. */
function* leaveCatchBlock(call: Call, frame: number, next = 0): Routine {
  const { running } = call.thread.state(Catches);
  const left = running.get(frame);
  if (!left) return;
  running.delete(frame);
  Object.assign(objects.threadState(call), left.outer);
  const objectOf = (record: number): number | undefined => record && objects.thrownBy(call, record)?.object;
  const holders = [next, ...[...running.values()].map(({ record }) => record)];
  if (!holders.map(objectOf).includes(objectOf(left.record))) yield* objects.destroyExceptionObject(call, left.record);
}

function* destroyObjects(call: Call, info: FunctionInfo, from: number, to: number): Routine {
  const own = objects.threadState(call);
  own.ProcessingThrow++;
  for (let state = from; state > to; ) {
    const { toState, action, object = info.frame } = info.exitOf(state);
    state = Math.min(toState, state - 1);
    if (action) yield* objects.callNoThrow(call, action, [object, info.frame]);
  }
  own.ProcessingThrow--;
}

interface Match {
  info: FunctionInfo;
  state: number;
  block: TryBlock;
  clause: Clause;
}

function* runCatchBlock(
  call: Call,
  { info, state, block, clause }: Match,
  record: number,
  frame: number,
  Context: number,
): Routine<undefined> {
  const context = yield* unwindFrames(call, frame, 0, record);
  yield* leaveCatchBlock(call, frame, record);
  yield* destroyObjects(call, info, state, block.low);
  const own = objects.threadState(call);
  const outer = { Exception: own.Exception, Context: own.Context };
  call.thread.state(Catches).running.set(frame, { state: info.exitOf(block.low).toState, record, outer });
  Object.assign(own, { Exception: record, Context });
  const result = yield* callInFrame(call, context, clause.handler, [clause.handler, info.frame]);
  yield* leaveCatchBlock(call, frame);
  context.Rip = clause.continuations[result] ?? result;
  restoreCore(call.core, context);
}

function* search(call: Call, info: FunctionInfo, state: number, record: number): Routine<Match | undefined> {
  const thrown = objects.thrownBy(call, record);
  for (const block of info.tryBlocks.filter(({ low, high }) => low <= state && state <= high)) {
    if (!thrown && objects.threadState(call).Translator)
      throw unimplemented('a translator of exceptions in a 64-bit process');
    for (const clause of block.clauses) {
      const wanted = { ...clause, memory: call.memory };
      if (objects.catchesAll(wanted)) return { info, state, block, clause };
      const type = thrown && objects.matchingType(wanted, thrown);
      if (!type) continue;
      if (clause.offset) yield* objects.buildCatchObject(call, info.frame + clause.offset, wanted, type, thrown);
      return { info, state, block, clause };
    }
  }
  if (thrown && info.isNoexcept) yield* objects.terminate(call);
  return undefined;
}

const frameHandler = (read: (dispatcher: DispatcherContext) => FunctionInfo) =>
  function* (
    call: Call,
    record: number,
    frame: number,
    context: number,
    address: number,
  ): Routine<Disposition | undefined> {
    const dispatcher = DISPATCHER_CONTEXT.at(call.memory, address);
    const { code, flags } = readExceptionRecord(call.memory, record);
    const info = read(dispatcher);
    const state = call.thread.state(Catches).running.get(frame)?.state ?? info.stateAt(dispatcher.ControlPc);
    const isNoticed = !info.isSynchronous || code === objects.CXX_EXCEPTION || code === STATUS_LONGJUMP;
    const isTarget = flags & EXCEPTION_TARGET_UNWIND;
    if (!isUnwinding(call, record)) {
      const match = isNoticed && (yield* search(call, info, state, record));
      if (match) return yield* runCatchBlock(call, match, record, frame, context);
    } else if (!isTarget || dispatcher.TargetIp) {
      yield* leaveCatchBlock(call, frame, record);
      if (isNoticed)
        yield* destroyObjects(call, info, state, isTarget ? info.stateAt(dispatcher.TargetIp) : info.floor);
    }
    return Disposition.ContinueSearch;
  };

const PARAMETERS = 'PEXCEPTION_RECORD pExcept, PVOID pRN, PCONTEXT pContext, PVOID pDC';

export const wideCxxFrames = (): Declaration[] => [
  cdecl(`int __CxxFrameHandler(${PARAMETERS})`, frameHandler(readPlainInfo)),
  alias('__CxxFrameHandler2', '__CxxFrameHandler'),
  alias('__CxxFrameHandler3', '__CxxFrameHandler'),
  cdecl(`int __CxxFrameHandler4(${PARAMETERS})`, frameHandler(readCompressedInfo)),
];
