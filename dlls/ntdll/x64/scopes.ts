// What C compilers call on x64: the handler of __try, setjmp and longjmp, and the probe of a large frame.

import { EXCEPTION_RECORD } from '../../../kernel/layouts/context.js';
import { STATUS_LONGJUMP } from '../../../kernel/rtl/status.js';
import type { ViewOf } from '../../../kernel/rtl/struct.js';
import { assign, struct } from '../../../kernel/rtl/struct.js';
import { restoreCore } from '../../../kernel/rtl/wide-context.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { cdecl, x64 } from '../../api/index.js';
import { Disposition, EXCEPTION_EXECUTE_HANDLER, isUnwinding, withPointers } from '../exceptions/frames.js';
import { pushRecord } from '../exceptions/raise.js';
import { JUMP_BUFFER, loadJumpBuffer, setjmp } from './jump-buffer.js';
import { EXCEPTION_TARGET_UNWIND, unwindFrames, unwindTo } from './unwinding.js';
import type { DispatcherContext } from './walk.js';
import { callerWideContext, DISPATCHER_CONTEXT } from './walk.js';

/** RVAs. With no target, the handler is a __finally block; otherwise it is a filter, or 1 for one that always accepts. */
const SCOPE = struct('_SCOPE_RECORD', { Begin: 'Uint4B', End: 'Uint4B', Handler: 'Uint4B', Target: 'Uint4B' });

/** Those from ScopeIndex on that cover the frame's place. That moves past each, so that a second unwind goes on after it. */
function* activeScopes(dispatcher: DispatcherContext, advances: boolean): Generator<ViewOf<typeof SCOPE>> {
  const { memory, HandlerData: table, ControlPc, ImageBase } = dispatcher;
  for (let index = dispatcher.ScopeIndex; index < memory.u32(table); index++) {
    const scope = SCOPE.atIndex(memory, table + 4, index);
    if (advances) dispatcher.ScopeIndex = index + 1;
    if (covers(scope, ControlPc - ImageBase)) yield scope;
  }
}

const covers = ({ Begin, End }: ViewOf<typeof SCOPE>, rva: number): boolean => rva >= Begin && rva < End;

function* runFinallyBlocks(call: Call, flags: number, frame: number, dispatcher: DispatcherContext): Routine {
  const { ImageBase, TargetIp } = dispatcher;
  const isTarget = flags & EXCEPTION_TARGET_UNWIND;
  for (const scope of activeScopes(dispatcher, true)) {
    if (isTarget && (covers(scope, TargetIp - ImageBase) || ImageBase + scope.Target === TargetIp)) return;
    if (scope.Target === 0) yield* call.guest(ImageBase + scope.Handler, [1, frame]);
  }
}

function* specificHandler(
  call: Call,
  record: number,
  frame: number,
  context: number,
  address: number,
): Routine<Disposition | undefined> {
  const dispatcher = DISPATCHER_CONTEXT.at(call.memory, address);
  const { ExceptionCode, ExceptionFlags } = EXCEPTION_RECORD.at(call.memory, record);
  const { ImageBase } = dispatcher;
  if (isUnwinding(call, record)) {
    yield* runFinallyBlocks(call, ExceptionFlags, frame, dispatcher);
    return Disposition.ContinueSearch;
  }
  for (const { Handler, Target } of activeScopes(dispatcher, false)) {
    if (Target === 0) continue;
    const filter = (pointers: number): Routine<number> => call.guest(ImageBase + Handler, [pointers, frame]);
    const verdict =
      Handler === EXCEPTION_EXECUTE_HANDLER ? Handler : (yield* withPointers(call, record, context, filter)) | 0;
    if (verdict < 0) return Disposition.ContinueExecution;
    if (verdict > 0) return void (yield* unwindTo(call, frame, ImageBase + Target, record, BigInt(ExceptionCode)));
  }
  return Disposition.ContinueSearch;
}

/** A buffer with no frame asks for no unwinding. */
function* longjmp(call: Call, address: number, value: number): Routine {
  const { Frame, Rip } = JUMP_BUFFER.at(call.memory, address);
  const record = { code: STATUS_LONGJUMP, flags: 0, address: call.returnAddress, parameters: [address] };
  const context = Frame ? yield* unwindFrames(call, Frame, Rip, pushRecord(call, record)) : callerWideContext(call);
  loadJumpBuffer(assign(context, { Rax: value || 1 }), address);
  restoreCore(call.core, context);
}

/** Touches each page of the RAX bytes that its caller is about to take. */
export const chkstk = (): Declaration =>
  x64(
    '__chkstk',
    `
    4c 8d 54 24 08 4d 89 d3     ; lea r10, [rsp+8]; mov r11, r10
    49 29 c3                    ; sub r11, rax
    more: 49 81 ea 00 10 00 00  ; sub r10, 4096
    4d 39 da 7c ~last           ; cmp r10, r11; jl last
    41 84 02 eb ~more           ; test [r10], al; jmp more
    last: 41 84 03 c3           ; test [r11], al; ret`,
  );

export const scopeHandlers: Declaration[] = [
  cdecl(
    'int __C_specific_handler(PEXCEPTION_RECORD ExceptionRecord, PVOID EstablisherFrame, PCONTEXT ContextRecord, PVOID DispatcherContext)',
    specificHandler,
  ),
  cdecl('void _local_unwind(PVOID TargetFrame, PVOID TargetIp)', (call, frame, ip) => unwindTo(call, frame, ip, 0, 0n)),
  cdecl('int _setjmp|_setjmpex(jmp_buf env, PVOID frame)', setjmp),
  cdecl('void longjmp(jmp_buf env, int value)', longjmp),
];
