// _fpieee_flt, and the routines that compilers called to avoid the first Pentium's faulty division.
import { unimplemented } from '../../../kernel/rtl/errors.js';
import { cdecl, type Declaration, x86 } from '../../api/index.js';
import { dwordBytes } from '../../results.js';

/** Inexact, underflow, overflow, division by zero, invalid: each one's exception, and its bit in the processor's words. */
const TRAPS = [
  { code: 0xc000008f, bit: 0x20 },
  { code: 0xc0000093, bit: 0x10 },
  { code: 0xc0000091, bit: 0x08 },
  { code: 0xc000008e, bit: 0x04 },
  { code: 0xc0000090, bit: 0x01 },
];
const EXCEPTION_CONTINUE_SEARCH = 0;
const FPIEEE_RECORD_SIZE = 112;
/** In a CONTEXT: the x87's control and status words on x86, and MXCSR on x64. */
const [CONTROL_WORD, STATUS_WORD, MXCSR] = [0x1c, 0x20, 0x34];
/** The record's precision for each value of the x87's field. */
const PRECISIONS = [2, 0, 1, 0];

const flagsOf = (word: number): number =>
  TRAPS.reduce((all, { bit }, index) => (word & bit ? all | (1 << index) : all), 0);

const DIVISIONS = { m16i: ['de', 4], m32: ['d8', 4], m32i: ['da', 4], m64: ['dc', 8] };
const ON_THE_STACK = {
  _adj_fpatan: 'd9 f3 c3 ; fpatan; ret',
  _adj_fptan: 'd9 f2 c3 ; fptan; ret',
  _adj_fprem: 'd9 f8 c3 ; fprem; ret',
  _adj_fprem1: 'd9 f5 c3 ; fprem1; ret',
  _safe_fprem: 'd9 f8 c3 ; fprem; ret',
  _safe_fprem1: 'd9 f5 c3 ; fprem1; ret',
  _safe_fdiv: 'de f9 c3 ; fdivp; ret',
  _safe_fdivr: 'de f1 c3 ; fdivrp; ret',
};

export const floatingTraps = (): Declaration[] => [
  // The record's operation is unspecified, and its operands are marked as not valid.
  cdecl(
    'int _fpieee_flt(ULONG excCode, PEXCEPTION_POINTERS excInfo, void* handler)',
    function* (call, code, pointers, handler) {
      const { memory } = call;
      const cause = TRAPS.findIndex((trap) => trap.code === code);
      if (cause < 0) return EXCEPTION_CONTINUE_SEARCH;
      const context = memory.pointer(pointers + memory.pointerSize);
      const isSse = memory.pointerSize === 8;
      const status = memory.u32(context + (isSse ? MXCSR : STATUS_WORD));
      const control = isSse ? status >> 7 : memory.u32(context + CONTROL_WORD);
      const modes = isSse ? (control >> 6) & 3 : ((control >> 10) & 3) | (PRECISIONS[(control >> 8) & 3] << 2);
      const record = call.bytes(new Uint8Array(FPIEEE_RECORD_SIZE));
      memory.write(record, dwordBytes(modes, 1 << cause, flagsOf(~control), flagsOf(status)));
      const verdict = (yield* call.guest(handler, [record])) | 0;
      if (verdict < 0) throw unimplemented("going on with a result that a floating-point trap's handler supplies");
      return verdict;
    },
  ),
  ...Object.entries(DIVISIONS).flatMap(([operand, [opcode, size]]) => [
    x86(`_adj_fdiv_${operand}`, `${opcode} 74 24 04 c2 0${size} 00 ; fdiv or fidiv [esp+4]; ret size`),
    x86(`_adj_fdivr_${operand}`, `${opcode} 7c 24 04 c2 0${size} 00 ; fdivr or fidivr [esp+4]; ret size`),
  ]),
  ...Object.entries(ON_THE_STACK).map(([name, listing]) => x86(name, listing)),
];
