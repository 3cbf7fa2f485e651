// What each processor fault is called in Windows.
import { type Core, type Fault, FXSAVE_SIZE, Vector } from '../../emulator/engine.js';
import { Access, type AccessFault } from '../../emulator/memory.js';
import { viewOf } from '../../images/bytes.js';
import { EXCEPTION_NONCONTINUABLE, type ExceptionRecord } from '../rtl/exception-record.js';
import * as status from '../rtl/status.js';
import { EFLAGS_TRAP } from './constants.js';
import { FXSAVE } from './float-save.js';

const INT_FAST_FAIL = 0x29;
const INT_ASSERTION = 0x2c;
const INT_DEBUG_SERVICE = 0x2d;
const INT_SYSTEM_SERVICE = 0x2e;
/** In EAX: print, load symbols, unload symbols, and run a command. */
const KERNEL_DEBUGGER_REQUESTS = [1, 3, 4, 5];
const noAddress = ({ space }: Core): number => space.wrap(-1);

const X87_STACK_FAULT = 0x40;
/** By bit of the status word, which is also their order of precedence. */
const X87_CODES = [
  status.STATUS_FLOAT_INVALID_OPERATION,
  status.STATUS_FLOAT_INVALID_OPERATION,
  status.STATUS_FLOAT_DIVIDE_BY_ZERO,
  status.STATUS_FLOAT_OVERFLOW,
  status.STATUS_FLOAT_UNDERFLOW,
  status.STATUS_FLOAT_INEXACT_RESULT,
];

const MXCSR_MASK_SHIFT = 7;

const floatingCode = (unmasked: number): number =>
  X87_CODES.find((_, bit) => unmasked & (1 << bit)) ?? status.STATUS_FLOAT_INVALID_OPERATION;

const record = (code: number, address: number, ...parameters: number[]): ExceptionRecord => ({
  code,
  flags: 0,
  address,
  parameters,
});

/** Without DEP, a fetch is reported as a read. */
export function accessException(fault: AccessFault, instruction: number): ExceptionRecord {
  return record(fault.reason, instruction, fault.access === Access.Write ? Access.Write : Access.Read, fault.address);
}

/** Undefined if the thread simply goes on. */
export function exceptionFor(fault: Fault, core: Core): ExceptionRecord | undefined {
  const { instruction, detail } = fault;
  if (fault.page) return accessException(fault.page, instruction);
  if (fault.interrupt) return interruptException(fault.interrupt, instruction, core);
  switch (fault.vector) {
    case Vector.DivideError:
      return record(
        detail === 'quotient-overflow' ? status.STATUS_INTEGER_OVERFLOW : status.STATUS_INTEGER_DIVIDE_BY_ZERO,
        instruction,
      );
    case Vector.Debug:
      core.eflags &= ~EFLAGS_TRAP;
      return record(status.STATUS_SINGLE_STEP, core.eip);
    case Vector.Breakpoint:
      return record(
        status.STATUS_BREAKPOINT,
        core.eip - 1,
        0,
        ...(core.space.pointerSize === 4 ? [core.ecx, core.edx] : []),
      );
    case Vector.Overflow:
      return record(status.STATUS_INTEGER_OVERFLOW, core.eip - 1);
    case Vector.BoundRange:
      return record(status.STATUS_ARRAY_BOUNDS_EXCEEDED, instruction);
    case Vector.InvalidOpcode:
      return record(
        detail === 'misplaced-lock' ? status.STATUS_INVALID_LOCK_SEQUENCE : status.STATUS_ILLEGAL_INSTRUCTION,
        instruction,
      );
    case Vector.FloatingPoint:
      return x87Exception(core);
    case Vector.Simd:
      return simdException(core, instruction);
    default:
      if (detail === 'privileged') return record(status.STATUS_PRIVILEGED_INSTRUCTION, instruction);
      if (detail === 'too-long') return record(status.STATUS_ILLEGAL_INSTRUCTION, instruction);
      return record(status.STATUS_ACCESS_VIOLATION, instruction, Access.Read, noAddress(core));
  }
}

/** `int 29h` is later than XP, but is how today's runtimes abort. No handler sees it. */
export const isFastFail = (fault: Fault): boolean => fault.interrupt?.number === INT_FAST_FAIL;

export const isSystemService = (fault: Fault): fault is Fault & Required<Pick<Fault, 'interrupt'>> =>
  fault.interrupt?.number === INT_SYSTEM_SERVICE;

function interruptException(
  { number, next }: NonNullable<Fault['interrupt']>,
  instruction: number,
  core: Core,
): ExceptionRecord | undefined {
  switch (number) {
    case INT_FAST_FAIL:
      return { ...record(status.STATUS_STACK_BUFFER_OVERRUN, instruction, core.ecx), flags: EXCEPTION_NONCONTINUABLE };
    case INT_ASSERTION:
      return record(status.STATUS_ASSERTION_FAILURE, instruction);
    case INT_DEBUG_SERVICE:
      // The service expects an int3 after it, and skips that byte.
      core.eip = next + 1;
      if (KERNEL_DEBUGGER_REQUESTS.includes(core.eax)) return undefined;
      return record(
        status.STATUS_BREAKPOINT,
        next,
        core.eax,
        ...(core.space.pointerSize === 4 ? [core.ecx, core.edx] : []),
      );
    default:
      return record(status.STATUS_ACCESS_VIOLATION, instruction, Access.Read, noAddress(core));
  }
}

/** Only x64 says which it was. */
function simdException(core: Core, instruction: number): ExceptionRecord {
  if (core.space.pointerSize === 4) return record(status.STATUS_FLOAT_MULTIPLE_TRAPS, instruction, 0);
  const area = new Uint8Array(FXSAVE_SIZE);
  core.saveFloatingPoint(area);
  const mxcsr = viewOf(area).getUint32(FXSAVE.mxcsr, true);
  return record(floatingCode(mxcsr & ~(mxcsr >> MXCSR_MASK_SHIFT)), instruction, 0, mxcsr);
}

function x87Exception(core: Core): ExceptionRecord {
  const area = new Uint8Array(FXSAVE_SIZE);
  core.saveFloatingPoint(area);
  const view = viewOf(area);
  const statusWord = view.getUint16(FXSAVE.status, true);
  const unmasked = statusWord & ~view.getUint16(FXSAVE.control, true);
  const culprit =
    core.space.pointerSize === 4 ? view.getUint32(FXSAVE.ip, true) : Number(view.getBigInt64(FXSAVE.ip, true));
  if (unmasked & 1 && statusWord & X87_STACK_FAULT) {
    return record(status.STATUS_FLOAT_STACK_CHECK, culprit, 0, view.getUint32(FXSAVE.operand, true));
  }
  return record(floatingCode(unmasked), culprit, 0);
}
