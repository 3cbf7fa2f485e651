// __try, __except and __finally as Microsoft's compiler lays them out: one frame a function, and a table of its scopes.

import { EXCEPTION_REGISTRATION_RECORD } from '../../../kernel/layouts/index.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, cdecl, type Declaration, internal, x86 } from '../../api/index.js';
import { Disposition, isUnwinding, REGISTRATION, unwind, withFrame, withPointers } from './frames.js';

/** The function's EBP points just past it, and its EXCEPTION_POINTERS* lies just before it. */
export const SCOPE_FRAME = struct('_EH3_EXCEPTION_REGISTRATION', {
  ...REGISTRATION,
  ScopeTable: 'Ptr Void',
  TryLevel: 'Int4B',
});

/** With no filter, the handler is a __finally block. */
const SCOPE = struct('_SCOPETABLE_ENTRY', { EnclosingLevel: 'Int4B', Filter: 'Ptr Void', Handler: 'Ptr Void' });

/** In version 4 the scopes follow this, and the pointer to it is XORed with the module's security cookie. */
const COOKIE_OFFSETS = struct('_EH4_SCOPETABLE', {
  GSCookieOffset: 'Int4B',
  GSCookieXOROffset: 'Int4B',
  EHCookieOffset: 'Int4B',
  EHCookieXOROffset: 'Int4B',
});
const NO_GS_COOKIE = -2;
/** Below every level: -1 in version 3, and -2 in version 4. */
const OUTSIDE = -2;

export class Scopes {
  private readonly frame: ViewOf<typeof SCOPE_FRAME>;
  private readonly ebp: number;
  private readonly table: number;

  /** `cookie` is the address of the security cookie, for version 4. */
  constructor(
    private readonly call: Call,
    address: number,
    cookie?: number,
  ) {
    this.frame = SCOPE_FRAME.at(call.memory, address);
    this.ebp = address + SCOPE_FRAME.size;
    const { ScopeTable } = this.frame;
    this.table =
      cookie === undefined ? ScopeTable : ((ScopeTable ^ call.memory.u32(cookie)) >>> 0) + COOKIE_OFFSETS.size;
  }

  /** `check` is the module's __security_check_cookie. */
  *checkCookies(check: number): Routine {
    const { call, ebp } = this;
    const offsets = COOKIE_OFFSETS.at(call.memory, this.table - COOKIE_OFFSETS.size);
    const verify = (at: number, xor: number): Routine<number> =>
      call.guest(check, [], { ecx: call.memory.u32(ebp + at) ^ (ebp + xor) });
    if (offsets.GSCookieOffset !== NO_GS_COOKIE) yield* verify(offsets.GSCookieOffset, offsets.GSCookieXOROffset);
    yield* verify(offsets.EHCookieOffset, offsets.EHCookieXOROffset);
  }

  /** Runs the __finally blocks of the scopes inside `level`. */
  *unwindTo(level: number): Routine {
    const { call, frame, ebp } = this;
    while (frame.TryLevel >= 0 && frame.TryLevel > level) {
      const { Filter, Handler } = this.scope(frame.TryLevel);
      frame.TryLevel = this.enclosing(frame.TryLevel);
      if (Filter === 0)
        yield* withFrame(call, EXCEPTION_REGISTRATION_RECORD, 'ntdll!RtlpFinallyMarker', () =>
          call.guest(Handler, [], { ebp }),
        );
    }
  }

  /** Returns a disposition, or undefined when the thread is to go on in an __except block. */
  *handle(record: number, context: number, beforeUnwind?: () => Routine): Routine<Disposition | undefined> {
    const { call, frame, ebp } = this;
    if (isUnwinding(call, record)) {
      yield* this.unwindTo(OUTSIDE);
      return Disposition.ContinueSearch;
    }
    for (let level = frame.TryLevel; level >= 0; level = this.enclosing(level)) {
      const { Filter, Handler, EnclosingLevel } = this.scope(level);
      const verdict = Filter && (yield* this.filter(Filter, record, context));
      if (verdict < 0) return Disposition.ContinueExecution;
      if (verdict === 0) continue;
      if (beforeUnwind) yield* beforeUnwind();
      yield* unwind(call, frame.address, record);
      yield* this.unwindTo(level);
      frame.TryLevel = EnclosingLevel;
      Object.assign(call.core, { ebp, eip: Handler });
      return undefined;
    }
    return Disposition.ContinueSearch;
  }

  private *filter(filter: number, record: number, context: number): Routine<number> {
    const { call, frame, ebp } = this;
    const verdict = yield* withPointers(call, record, context, (pointers) => {
      call.memory.setU32(frame.address - 4, pointers);
      return call.guest(filter, [], { ebp });
    });
    return verdict | 0;
  }

  private scope(level: number): ViewOf<typeof SCOPE> {
    return SCOPE.at(this.call.memory, (this.table + level * SCOPE.size) >>> 0);
  }

  /** Levels only fall on the way out, so a damaged table cannot loop. */
  private enclosing(level: number): number {
    const { EnclosingLevel } = this.scope(level);
    return EnclosingLevel < level ? EnclosingLevel : OUTSIDE;
  }
}

/** The handler of the frame that is at the head of the chain while a __finally block is being unwound. */
export const finallyMarker: Declaration = internal(x86('RtlpFinallyMarker', '6a 01 58 c3 ; push 1; pop eax; ret'));

export const exceptHandler3: Declaration = {
  only: 4,
  ...cdecl(
    'int _except_handler3(PEXCEPTION_RECORD ExceptionRecord, PVOID EstablisherFrame, PCONTEXT ContextRecord, _Ignored_ PVOID DispatcherContext)',
    (call, record, frame, context) => new Scopes(call, frame).handle(record, context),
  ),
};
