// setjmp and longjmp. A longjmp unwinds the SEH chain, so __finally blocks and destructors run on the way.

import { STATUS_LONGJUMP } from '../../../kernel/rtl/status.js';
import { array, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { alias, type Call, cdecl, type Declaration, stdcall } from '../../api/index.js';
import { chainHead, END_OF_CHAIN, unwind } from '../../ntdll/exceptions/frames.js';
import { pushRecord } from '../../ntdll/exceptions/raise.js';
import { SCOPE_FRAME, Scopes } from '../../ntdll/exceptions/scope-table.js';
import { CxxFunction } from './cxx-frames.js';

const UNWIND_DATA_SIZE = 6;
/** "VC20": the fields after it are there. */
const JMPBUF_COOKIE = 0x56433230;

const JUMP_BUFFER = struct('_JUMP_BUFFER', {
  Ebp: 'Uint4B',
  Ebx: 'Uint4B',
  Edi: 'Uint4B',
  Esi: 'Uint4B',
  Esp: 'Uint4B',
  Eip: 'Uint4B',
  Registration: 'Ptr Void',
  TryLevel: 'Int4B',
  Cookie: 'Uint4B',
  UnwindFunc: 'Ptr Void',
  UnwindData: array('Uint4B', UNWIND_DATA_SIZE),
});
type JumpBuffer = ViewOf<typeof JUMP_BUFFER>;

function save(call: Call, address: number): JumpBuffer {
  const { core, memory } = call;
  const buffer = JUMP_BUFFER.at(memory, address);
  const frame = chainHead(call);
  buffer.Ebp = core.ebp;
  buffer.Ebx = core.ebx;
  buffer.Edi = core.edi;
  buffer.Esi = core.esi;
  buffer.Esp = call.esp;
  buffer.Eip = call.returnAddress;
  buffer.Registration = frame;
  buffer.TryLevel = frame === END_OF_CHAIN ? -1 : SCOPE_FRAME.at(memory, frame).TryLevel;
  return buffer;
}

/** The compiler may add a function that unwinds the caller's own frame, the level to unwind to, and data for it. */
function setjmp3(call: Call, address: number, count: number): number {
  const buffer = save(call, address);
  const extra = (index: number): number => call.memory.u32(call.varargs + 4 * index);
  buffer.Cookie = JMPBUF_COOKIE;
  buffer.UnwindFunc = count > 0 && buffer.Registration !== END_OF_CHAIN ? extra(0) : 0;
  if (count > 1) buffer.TryLevel = extra(1);
  for (let index = 0; index < Math.min(count - 2, UNWIND_DATA_SIZE); index++)
    buffer.UnwindData.set(index, extra(index + 2));
  return 0;
}

function restore({ core }: Call, buffer: JumpBuffer, value: number): void {
  const { Ebp: ebp, Ebx: ebx, Edi: edi, Esi: esi, Esp, Eip: eip } = buffer;
  Object.assign(core, { ebp, ebx, edi, esi, esp: Esp + 4, eip, eax: value || 1 });
}

const hasUnwindFunction = (buffer: JumpBuffer): boolean => buffer.Cookie === JMPBUF_COOKIE && buffer.UnwindFunc !== 0;

function* unwindAndRestore(call: Call, buffer: JumpBuffer, value: number): Routine {
  // Zero is how a coroutine library asks for no unwinding.
  const record = { code: STATUS_LONGJUMP, flags: 0, address: call.returnAddress, parameters: [] };
  if (buffer.Registration !== 0) yield* unwind(call, buffer.Registration, pushRecord(call, record));
  if (hasUnwindFunction(buffer)) yield* call.guest(buffer.UnwindFunc, [buffer.address]);
  restore(call, buffer, value);
}

function longjmp(call: Call, address: number, value: number): Routine | undefined {
  const buffer = JUMP_BUFFER.at(call.memory, address);
  if (buffer.Registration !== chainHead(call) || hasUnwindFunction(buffer))
    return unwindAndRestore(call, buffer, value);
  restore(call, buffer, value);
  return undefined;
}

const unwinding =
  (work: (call: Call, buffer: JumpBuffer) => Routine) =>
  (call: Call, address: number): Routine =>
    work(call, JUMP_BUFFER.at(call.memory, address));

export const longJumps: Declaration[] = [
  cdecl('int _setjmp(jmp_buf env)', (call, address) => {
    save(call, address).Cookie = 0;
    return 0;
  }),
  cdecl('int _setjmp3(jmp_buf env, int count, ...)', setjmp3),
  alias('__intrinsic_setjmp', '_setjmp'),
  cdecl('void longjmp(jmp_buf env, int value)', longjmp),
  alias('_longjmpex', 'longjmp'),
  stdcall(
    'void _seh_longjmp_unwind(jmp_buf env)',
    unwinding((call, { Registration, TryLevel }) => new Scopes(call, Registration).unwindTo(TryLevel)),
  ),
  stdcall(
    'void _seh_longjmp_unwind4(jmp_buf env)',
    unwinding((call, { Registration, TryLevel, UnwindData }) =>
      new Scopes(call, Registration, UnwindData.get(0)).unwindTo(TryLevel),
    ),
  ),
  stdcall(
    'void __CxxLongjmpUnwind(jmp_buf env)',
    unwinding((call, { Registration, TryLevel, UnwindData }) =>
      new CxxFunction(call, Registration, UnwindData.get(0)).unwindTo(TryLevel),
    ),
  ),
];
