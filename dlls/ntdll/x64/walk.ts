// A walk up a 64-bit stack, for the search for a handler and for the unwind. It offers each frame's handlers in turn.

import { AccessFault } from '../../../emulator/memory.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { unwindFrame } from '../../../images/unwind.js';
import { CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import type { WideContext } from '../../../kernel/rtl/wide-context.js';
import { applyFrame, captureCore, frameOf } from '../../../kernel/rtl/wide-context.js';
import type { Call, Routine } from '../../api/index.js';
import { systemDlls } from '../../api/index.js';
import { API_FRAME_HANDLERS } from '../../api/wide-calls.js';
import { lookUpFunction } from './function-tables.js';
export const DISPATCHER_CONTEXT = struct(
  '_DISPATCHER_CONTEXT',
  {
    ControlPc: 'Ptr Void',
    ImageBase: 'Ptr Void',
    FunctionEntry: 'Ptr Void',
    EstablisherFrame: 'Ptr Void',
    TargetIp: 'Ptr Void',
    ContextRecord: 'Ptr _CONTEXT',
    LanguageHandler: 'Ptr Void',
    HandlerData: 'Ptr Void',
    HistoryTable: 'Ptr Void',
    ScopeIndex: 'Uint4B',
  },
  8,
);

export type DispatcherContext = ViewOf<typeof DISPATCHER_CONTEXT>;

/** Marks the frame of an API that is calling a handler or a catch block. It is a registration record with no handler. */
const MARK = struct('_WALK_MARK', {
  Next: 'Ptr Void',
  Handler: 'Ptr Void',
  /** A walk goes on from this CONTEXT, since the frames on the way to it are already unwound. */
  Resume: 'Ptr _CONTEXT',
  /** Of the search or the unwind whose handler is running. */
  Dispatcher: 'Ptr _DISPATCHER_CONTEXT',
});

/** More than any API registers at once. The list is in guest memory. */
const MOST_REGISTRATIONS = 8;

export const callerWideContext = (call: Call, context = call.local(CONTEXT_AMD64)): WideContext =>
  assign(captureCore(call.core, context), { Rip: call.returnAddress, Rsp: call.arguments });

/** Calls the guest with a mark on this API's frame, and returns all of RAX. */
export function callMarked(
  call: Call,
  mark: Partial<ViewOf<typeof MARK>>,
  routine: number,
  values: number[],
): Routine<number> {
  return call.scoped(function* () {
    const { handlers } = call;
    call.handlers = call.local(MARK, { ...mark, Next: handlers }).address;
    const result = yield* call.guestPointer(routine, values);
    call.handlers = handlers;
    return result;
  });
}

export class Walk {
  /** The registers of the frame that has been reached, and of its caller. */
  readonly context: WideContext;
  readonly caller: WideContext;
  readonly dispatcher: DispatcherContext;
  /** Each with the frame that it is to be told is its own. */
  handlers: { handler: number; frame: number }[] = [];
  /** An earlier unwind was in this frame's handler. */
  hasCollided = false;
  /** The frame whose handler an earlier search was in. */
  nestedFrame = 0;
  isLost = false;
  /** It has met code with no image and no table, which it could only take for a leaf. */
  hasGuessed = false;

  /** `kind` is a UNW_FLAG_*. */
  constructor(
    private readonly call: Call,
    start: number,
    private readonly kind: number,
  ) {
    this.context = call.local(CONTEXT_AMD64);
    this.caller = call.local(CONTEXT_AMD64);
    this.dispatcher = call.local(DISPATCHER_CONTEXT);
    call.memory.copy(this.caller.address, start, CONTEXT_AMD64.size);
  }

  /** False at the end of the stack, or where it makes no sense. */
  *next(): Routine<boolean> {
    const { call, context, caller, dispatcher } = this;
    const { StackLimit, StackBase } = call.thread.teb.NtTib;
    const below = context.Rsp;
    this.hasCollided = false;
    dispatcher.ScopeIndex = 0;
    call.memory.copy(context.address, caller.address, CONTEXT_AMD64.size);
    if (context.Rsp === StackBase) return false;
    try {
      this.isLost =
        context.Rsp <= below ||
        context.Rsp % 8 !== 0 ||
        context.Rsp < StackLimit - PAGE_SIZE ||
        context.Rsp >= StackBase;
      if (!this.isLost) yield* this.describe(this.followMarks());
    } catch (error) {
      if (!(error instanceof AccessFault)) throw error;
      this.isLost = true;
    }
    return !this.isLost;
  }

  /** Returns the registration records of the frame at which that ends, if it is an API's. */
  private followMarks(): ViewOf<typeof MARK>[] {
    const { call, context } = this;
    const records = this.registrations();
    const mark = records.find(({ Handler }) => Handler === 0);
    if (!mark) return records;
    const earlier = DISPATCHER_CONTEXT.at(call.memory, mark.Dispatcher);
    if (mark.Resume === 0) {
      this.nestedFrame = Math.max(this.nestedFrame, earlier.EstablisherFrame);
      return [];
    }
    const resume = CONTEXT_AMD64.at(call.memory, mark.Resume);
    if (resume.Rsp <= context.Rsp) return [];
    this.hasCollided = mark.Dispatcher !== 0;
    this.dispatcher.ScopeIndex = this.hasCollided ? earlier.ScopeIndex : 0;
    call.memory.copy(context.address, resume.address, CONTEXT_AMD64.size);
    return this.registrations().filter(({ Handler }) => Handler !== 0);
  }

  private registrations(): ViewOf<typeof MARK>[] {
    const { memory, process } = this.call;
    const records: ViewOf<typeof MARK>[] = [];
    if (!systemDlls(process).isReturnPoint(this.context.Rip)) return records;
    let address = memory.pointer(this.context.Rbp - API_FRAME_HANDLERS);
    for (; address && records.length < MOST_REGISTRATIONS; address = memory.pointer(address))
      records.push(MARK.at(memory, address));
    return records;
  }

  private *describe(records: ViewOf<typeof MARK>[]): Routine {
    const { call, context, caller } = this;
    const { base, entry } = yield* lookUpFunction(call, context.Rip);
    this.hasGuessed ||= base === 0;
    const frame = frameOf(context);
    const { establisher, handles, handler, data } = unwindFrame(call.memory, base, entry, frame);
    call.memory.copy(caller.address, context.address, CONTEXT_AMD64.size);
    applyFrame(caller, frame);
    const place = { ControlPc: context.Rip, ImageBase: base, FunctionEntry: entry, EstablisherFrame: establisher };
    assign(this.dispatcher, { ...place, LanguageHandler: handler, HandlerData: data });
    this.handlers = records.map(({ Handler, address }) => ({ handler: Handler, frame: address }));
    if (handles & this.kind) this.handlers.push({ handler, frame: establisher });
  }
}
