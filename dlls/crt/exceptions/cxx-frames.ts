// The frame handler of C++ functions: finds a catch block and runs it, or runs the destructors.
// A catch block runs below the frames that it has unwound, so the thrown object lives on until it ends.

import { EXCEPTION_RECORD } from '../../../kernel/layouts/index.js';
import { STATUS_LONGJUMP } from '../../../kernel/rtl/status.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { alias, type Call, cdecl, type Declaration, internal, stdcall, x86 } from '../../api/index.js';
import {
  Disposition,
  isOnStack,
  isUnwinding,
  REGISTRATION,
  returnToFrame,
  unwind,
  withFrame,
  withPointers,
} from '../../ntdll/exceptions/frames.js';
import * as objects from './cxx-objects.js';
import * as tables from './cxx-tables.js';

/** The function's EBP points just past it, and the ESP of its current try block lies just before it. */
const CXX_FRAME = struct('EHRegistrationNode', { ...REGISTRATION, State: 'Int4B' });

/** Stands in for the function's frame while one of its catch blocks, or the translator, is running. */
const GUARD = struct('CatchGuardRN', {
  ...REGISTRATION,
  Frame: 'Ptr Void',
  FuncInfo: 'Ptr Void',
  /** The try block whose catch block is running; 0 if none is. */
  Within: 'Ptr Void',
  Target: 'Ptr Void',
  Record: 'Ptr Void',
  OuterRecord: 'Ptr Void',
  OuterContext: 'Ptr Void',
  SavedEsp: 'Ptr Void',
  Rethrown: 'Uint4B',
});
type Guard = ViewOf<typeof GUARD>;
type TryBlock = ViewOf<typeof tables.TRY_BLOCK>;

const EH_MAGIC_NUMBER3 = 0x19930522;
const MAGIC_BITS = 0x1fffffff;
const FI_EHS_FLAG = 0x1;
const FI_EHNOEXCEPT_FLAG = 0x4;
/** With no more states than this, the compiler writes only the low byte. */
const BYTE_STATES = 128;
const NO_STATE = -1;

/** Undefined means that the registers are set for the code after a catch block. */
type Handled = Routine<Disposition | undefined>;

export class CxxFunction {
  private readonly frame: ViewOf<typeof CXX_FRAME>;
  private readonly info: ViewOf<typeof tables.FUNC_INFO>;
  private readonly ebp: number;

  constructor(
    private readonly call: Call,
    frame: number,
    info: number,
  ) {
    this.frame = CXX_FRAME.at(call.memory, frame);
    this.info = tables.FUNC_INFO.at(call.memory, info);
    this.ebp = frame + CXX_FRAME.size;
  }

  private get state(): number {
    return this.info.maxState <= BYTE_STATES ? (this.frame.State << 24) >> 24 : this.frame.State;
  }

  private hasFlag(flag: number): boolean {
    return (this.info.magicNumber & MAGIC_BITS) >= EH_MAGIC_NUMBER3 && (this.info.EHFlags & flag) !== 0;
  }

  /** Code compiled with /EHs takes no notice of other exceptions. */
  private ignores(record: number): boolean {
    const code = EXCEPTION_RECORD.at(this.call.memory, record).ExceptionCode >>> 0;
    return this.hasFlag(FI_EHS_FLAG) && code !== objects.CXX_EXCEPTION && code !== STATUS_LONGJUMP;
  }

  *handle(record: number, context: number): Handled {
    const { call } = this;
    if (!isUnwinding(call, record)) {
      const disposition = yield* this.search(record, context, 0, this.frame.address);
      const escapes = disposition !== undefined && objects.thrownBy(call, record);
      if (escapes && this.hasFlag(FI_EHNOEXCEPT_FLAG)) yield* objects.terminate(call);
      return disposition;
    }
    if (!this.ignores(record)) yield* this.unwindTo(NO_STATE);
    return Disposition.ContinueSearch;
  }

  /** Destroys the objects that were made after `target`. */
  *unwindTo(target: number): Routine {
    const { call, info, ebp } = this;
    const own = objects.threadState(call);
    own.ProcessingThrow++;
    for (let { state } = this; state > target && state > NO_STATE && state < info.maxState; ) {
      const { toState, action } = tables.UNWIND_MAP_ENTRY.at(
        call.memory,
        info.pUnwindMap + state * tables.UNWIND_MAP_ENTRY.size,
      );
      state = Math.min(toState, state - 1);
      this.frame.State = state;
      if (action !== 0) yield* objects.callNoThrow(call, action, [], { ebp });
    }
    own.ProcessingThrow--;
  }

  /** Tries the try blocks inside the catch block of `within`, or all. A match unwinds the SEH chain to `target`. */
  *search(record: number, context: number, within: number, target: number): Handled {
    const { call } = this;
    if (this.ignores(record)) return Disposition.ContinueSearch;
    const blocks = this.activeTryBlocks(within);
    const thrown = objects.thrownBy(call, record);
    if (!thrown && blocks.length > 0 && objects.threadState(call).Translator !== 0)
      if (yield* this.translate(record, context, within, target)) return Disposition.ContinueSearch;
    for (const block of blocks) {
      for (const address of tables.addressesOf(block.pHandlerArray, block.nCatches, tables.HANDLER_TYPE.size)) {
        const clause = tables.HANDLER_TYPE.at(call.memory, address);
        if (!objects.catchesAll(clause)) {
          const type = thrown && objects.matchingType(clause, thrown);
          if (!type) continue;
          const variable = (this.ebp + clause.dispCatchObj) >>> 0;
          if (clause.dispCatchObj !== 0) yield* objects.buildCatchObject(call, variable, clause, type, thrown);
        }
        yield* unwind(call, target, record);
        yield* this.unwindTo(block.tryLow);
        return yield* this.runCatchBlock(block, clause.addressOfHandler, record, context);
      }
    }
    return Disposition.ContinueSearch;
  }

  /** Innermost first. */
  private activeTryBlocks(within: number): TryBlock[] {
    const { info, state } = this;
    const outer = within ? tables.TRY_BLOCK.at(info.memory, within) : undefined;
    return tables
      .addressesOf(info.pTryBlockMap, info.nTryBlocks, tables.TRY_BLOCK.size)
      .map((address) => tables.TRY_BLOCK.at(info.memory, address))
      .filter(({ tryLow, tryHigh }) => tryLow <= state && state <= tryHigh)
      .filter(({ tryLow, tryHigh }) => !outer || (tryLow > outer.tryHigh && tryHigh <= outer.catchHigh));
  }

  /** Returns only if the translator threw nothing that is caught here; then, whether it threw at all. */
  private translate(record: number, context: number, within: number, target: number): Routine<boolean> {
    const { call } = this;
    const code = EXCEPTION_RECORD.at(call.memory, record).ExceptionCode;
    return withPointers(call, record, context, (pointers) =>
      this.withGuard('TranslatorGuardHandler', within, function* (guard) {
        guard.Target = target;
        yield* call.guest(objects.threadState(call).Translator, [code, pointers]);
        return guard.Rethrown !== 0;
      }),
    );
  }

  private *runCatchBlock(block: TryBlock, handler: number, record: number, context: number): Routine<undefined> {
    const { call, frame, ebp } = this;
    const own = objects.threadState(call);
    const esp = call.memory.u32(frame.address - 4);
    frame.State = block.tryHigh + 1;
    const eip = yield* this.withGuard('CatchGuardHandler', block.address, function* (guard) {
      Object.assign(guard, {
        Record: record,
        OuterRecord: own.Exception,
        OuterContext: own.Context,
        SavedEsp: esp,
      });
      Object.assign(own, { Exception: record, Context: context });
      const continuation = yield* call.guest(handler, [], { ebp });
      guard.Rethrown = 0;
      yield* leaveCatchBlock(call, guard);
      return continuation;
    });
    Object.assign(call.core, { eip, esp, ebp });
  }

  private withGuard<Result>(handler: string, within: number, use: (guard: Guard) => Routine<Result>): Routine<Result> {
    return withFrame(this.call, GUARD, handler, (guard) =>
      use(Object.assign(guard, { Frame: this.frame.address, FuncInfo: this.info.address, Within: within })),
    );
  }
}

const isSameObject = (call: Call, a: number, b: number): boolean =>
  objects.thrownBy(call, a)?.object === objects.thrownBy(call, b)?.object;

/** Whether an enclosing catch block is handling the same object. */
function isStillCaught(call: Call, guard: Guard): boolean {
  for (let outer = guard; outer.Next > outer.address && isOnStack(call, outer.Next); ) {
    outer = GUARD.at(call.memory, outer.Next);
    if (outer.Handler === guard.Handler && isSameObject(call, outer.Record, guard.Record)) return true;
  }
  return false;
}

function* leaveCatchBlock(call: Call, guard: Guard): Routine {
  call.memory.setU32(guard.Frame - 4, guard.SavedEsp);
  Object.assign(objects.threadState(call), { Exception: guard.OuterRecord, Context: guard.OuterContext });
  if (!guard.Rethrown && !isStillCaught(call, guard)) yield* objects.destroyExceptionObject(call, guard.Record);
}

function* catchGuardHandler(call: Call, record: number, address: number, context: number): Handled {
  const guard = GUARD.at(call.memory, address);
  if (isUnwinding(call, record)) {
    yield* leaveCatchBlock(call, guard);
    return Disposition.ContinueSearch;
  }
  guard.Rethrown = Number(isSameObject(call, record, guard.Record));
  return yield* new CxxFunction(call, guard.Frame, guard.FuncInfo).search(record, context, guard.Within, address);
}

/** What the translator throws is offered to this function alone. Outer ones translate the original for themselves. */
function* translatorGuardHandler(call: Call, record: number, address: number, context: number): Handled {
  if (isUnwinding(call, record) || !objects.thrownBy(call, record)) return Disposition.ContinueSearch;
  const guard = GUARD.at(call.memory, address);
  const owner = new CxxFunction(call, guard.Frame, guard.FuncInfo);
  if ((yield* owner.search(record, context, guard.Within, guard.Target)) === undefined) return undefined;
  guard.Rethrown = 1;
  yield* unwind(call, address, record);
  yield* objects.destroyExceptionObject(call, record);
  return returnToFrame(call, address);
}

export const cxxFrames: Declaration[] = [
  x86(
    '__CxxFrameHandler',
    `ff 74 24 0c                   ; push [esp+12]    the context
     ff 74 24 0c                   ; push [esp+12]    the frame
     ff 74 24 0c                   ; push [esp+12]    the record
     50                            ; push eax         the FuncInfo
     e8 >__InternalCxxFrameHandler ; call __InternalCxxFrameHandler
     c3                            ; ret`,
  ),
  alias('__CxxFrameHandler2', '__CxxFrameHandler'),
  alias('__CxxFrameHandler3', '__CxxFrameHandler'),
  internal(
    stdcall(
      'int __InternalCxxFrameHandler(FuncInfo* pFuncInfo, PEXCEPTION_RECORD pExcept, PVOID pRN, PCONTEXT pContext)',
      (call, info, record, frame, context) => new CxxFunction(call, frame, info).handle(record, context),
    ),
  ),
  internal(cdecl('int CatchGuardHandler(PEXCEPTION_RECORD pExcept, PVOID pRN, PCONTEXT pContext)', catchGuardHandler)),
  internal(
    cdecl(
      'int TranslatorGuardHandler(PEXCEPTION_RECORD pExcept, PVOID pRN, PCONTEXT pContext)',
      translatorGuardHandler,
    ),
  ),
  x86(
    '_EH_prolog',
    `6a ff                ; push -1              the state
     50                   ; push eax             the handler
     64 ff 35 00 00 00 00 ; push fs:[0]
     64 89 25 00 00 00 00 ; mov fs:[0], esp
     8b 44 24 0c          ; mov eax, [esp+12]    the return address gives way to the saved EBP
     89 6c 24 0c          ; mov [esp+12], ebp
     8d 6c 24 0c          ; lea ebp, [esp+12]
     50 c3                ; push eax; ret`,
  ),
];
