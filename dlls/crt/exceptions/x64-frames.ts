// The frame handler of 64-bit C++ functions. A catch block is a function of its own, which runs below the frames that
// it has unwound. Meanwhile its function's RIP is still inside the try block, so that frame's state is kept here.

import { readExceptionRecord } from '../../../kernel/rtl/exception-record.js';
import { STATUS_LONGJUMP } from '../../../kernel/rtl/status.js';
import { assign, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { restoreCore } from '../../../kernel/rtl/wide-context.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { alias, cdecl, internal } from '../../api/index.js';
import {
  Disposition,
  isUnwinding,
  REGISTRATION,
  unwind,
  withFrame,
  withPointers,
} from '../../ntdll/exceptions/frames.js';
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
  /** Undefined for `catch (...)`. */
  type?: objects.Catchable;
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

const activeBlocks = ({ tryBlocks }: FunctionInfo, state: number): TryBlock[] =>
  tryBlocks.filter(({ low, high }) => low <= state && state <= high);

function findMatch({ memory }: Call, info: FunctionInfo, state: number, thrown?: objects.Thrown): Match | undefined {
  for (const block of activeBlocks(info, state)) {
    for (const clause of block.clauses) {
      if (objects.catchesAll({ ...clause, memory })) return { info, state, block, clause };
      const type = thrown && objects.matchingType({ ...clause, memory }, thrown);
      if (type) return { info, state, block, clause, type };
    }
  }
  return undefined;
}

/** Stands between the translator and the function for which it is called. */
const TRANSLATOR_GUARD = struct('TranslatorGuardRN', {
  ...REGISTRATION,
  Dispatcher: 'Ptr _DISPATCHER_CONTEXT',
  State: 'Int4B',
  IsCompressed: 'Uint4B',
  HasThrown: 'Uint4B',
});

/** Returns only if the translator threw nothing that this function catches; then, whether it threw at all. */
const translate = (
  call: Call,
  record: number,
  context: number,
  owner: Partial<ViewOf<typeof TRANSLATOR_GUARD>>,
): Routine<boolean> =>
  withPointers(call, record, context, (pointers) =>
    withFrame(call, TRANSLATOR_GUARD, 'TranslatorGuardHandler', function* (guard) {
      assign(guard, owner);
      yield* call.guest(objects.threadState(call).Translator, [
        readExceptionRecord(call.memory, record).code,
        pointers,
      ]);
      return guard.HasThrown !== 0;
    }),
  );

/** What the translator throws goes on only if that function will catch it. Outer ones translate for themselves. */
function* translatorGuardHandler(call: Call, record: number, address: number): Routine<Disposition | undefined> {
  const thrown = objects.thrownBy(call, record);
  if (!thrown || isUnwinding(call, record)) return Disposition.ContinueSearch;
  const guard = TRANSLATOR_GUARD.at(call.memory, address);
  const info = infoOf(DISPATCHER_CONTEXT.at(call.memory, guard.Dispatcher), guard.IsCompressed !== 0);
  if (findMatch(call, info, guard.State, thrown)) return Disposition.ContinueSearch;
  guard.HasThrown = 1;
  yield* objects.destroyExceptionObject(call, record);
  return void (yield* unwind(call, address, record));
}

function* search(call: Call, info: FunctionInfo, state: number, thrown?: objects.Thrown): Routine<Match | undefined> {
  const match = findMatch(call, info, state, thrown);
  if (thrown && match?.type && match.clause.offset) {
    const { clause, type } = match;
    yield* objects.buildCatchObject(call, info.frame + clause.offset, { ...clause, memory: call.memory }, type, thrown);
  }
  if (thrown && !match && info.isNoexcept) yield* objects.terminate(call);
  return match;
}

const infoOf = (dispatcher: DispatcherContext, isCompressed: boolean): FunctionInfo =>
  (isCompressed ? readCompressedInfo : readPlainInfo)(dispatcher);

const frameHandler = (isCompressed: boolean) =>
  function* (
    call: Call,
    record: number,
    frame: number,
    context: number,
    address: number,
  ): Routine<Disposition | undefined> {
    const dispatcher = DISPATCHER_CONTEXT.at(call.memory, address);
    const { code, flags } = readExceptionRecord(call.memory, record);
    const info = infoOf(dispatcher, isCompressed);
    const state = call.thread.state(Catches).running.get(frame)?.state ?? info.stateAt(dispatcher.ControlPc);
    const isNoticed = !info.isSynchronous || code === objects.CXX_EXCEPTION || code === STATUS_LONGJUMP;
    const isTarget = flags & EXCEPTION_TARGET_UNWIND;
    if (!isUnwinding(call, record)) {
      if (!isNoticed) return Disposition.ContinueSearch;
      const thrown = objects.thrownBy(call, record);
      const translates = !thrown && objects.threadState(call).Translator && activeBlocks(info, state).length > 0;
      const owner = { Dispatcher: address, State: state, IsCompressed: Number(isCompressed) };
      if (translates && (yield* translate(call, record, context, owner))) return Disposition.ContinueSearch;
      const match = yield* search(call, info, state, thrown);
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
  cdecl(`int __CxxFrameHandler(${PARAMETERS})`, frameHandler(false)),
  alias('__CxxFrameHandler2', '__CxxFrameHandler'),
  alias('__CxxFrameHandler3', '__CxxFrameHandler'),
  cdecl(`int __CxxFrameHandler4(${PARAMETERS})`, frameHandler(true)),
  internal(cdecl('int TranslatorGuardHandler(PEXCEPTION_RECORD Record, PVOID Frame)', translatorGuardHandler)),
];
