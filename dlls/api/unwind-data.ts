// The UNWIND_INFO of x64 listings, itself as a listing. One without any is a leaf, which leaves RSP alone.

import { Register } from '../../emulator/decode/instruction.js';
import { UNW_FLAG_EHANDLER, UnwindOperation } from '../../images/unwind.js';
import { CONTEXT_AMD64, DISPATCHER_FRAME } from '../../kernel/layouts/context.js';
import { CONTEXT_XMM0, NONVOLATILE_REGISTERS, NONVOLATILE_XMM } from '../../kernel/rtl/wide-context.js';
import { listingOf, littleEndian } from './listing.js';

const VERSION = 1;
const SUB_RSP_SIZE = 4;

const code = (end: number, operation: UnwindOperation, detail: number, operand?: number): number[] => [
  end,
  operation | (detail << 4),
  ...(operand === undefined ? [] : littleEndian(operand, 2)),
];

function info(prologSize: number, codes: number[][], frameRegister = 0, flags = 0): string {
  const slots = codes.flat();
  const header = [VERSION | (flags << 3), prologSize, slots.length / 2, frameRegister];
  return listingOf([...header, ...slots, ...littleEndian(0, slots.length % 4)]);
}

/** For code that begins with `sub rsp, size`. `handler` is the RVA of an exception handler, and its data. */
export const takesStack = (size: number, handler = ''): string =>
  `${info(SUB_RSP_SIZE, [code(SUB_RSP_SIZE, UnwindOperation.AllocateSmall, size / 8 - 1)], 0, handler ? UNW_FLAG_EHANDLER : 0)} ${handler}`;

/** For code that runs after these have been pushed, and then RBP has been set to RSP. */
export const hasFramePointer = (...pushed: Register[]): string =>
  info(
    0,
    [
      code(0, UnwindOperation.SetFramePointer, 0),
      ...pushed.toReversed().map((each) => code(0, UnwindOperation.PushNonvolatile, each)),
    ],
    Register.Ebp,
  );

/** For code that the kernel enters, with a DISPATCHER_FRAME at RSP. */
export function hasDispatcherFrame(): string {
  const rax = CONTEXT_AMD64.offsetOf('Rax');
  return info(0, [
    ...NONVOLATILE_REGISTERS.map((each) => code(0, UnwindOperation.SaveNonvolatile, each, rax / 8 + each)),
    ...NONVOLATILE_XMM.map((each) => code(0, UnwindOperation.SaveXmm, each, CONTEXT_XMM0 / 16 + each)),
    code(0, UnwindOperation.AllocateLarge, 0, DISPATCHER_FRAME.offsetOf('Rip') / 8),
    code(0, UnwindOperation.PushMachineFrame, 0),
  ]);
}
