// Which differences from the host's CPU count.
import { cpus } from 'node:os';
import { differingParts, NO_FAULT, part } from '../../emulator/floating/machine.js';
import { DOUBLE, type Layout, SINGLE } from '../../emulator/floating/values.js';

const TRANSCENDENTAL = /^(Fsin|Fcos|Fsincos|Fptan|Fpatan|F2xm1|Fyl2x|Fyl2xp1)$/;
const ESTIMATE = /^(Rcp|Rsqrt)/;
const SMALLEST_NORMAL = 1n << 23n;
const LAST_INSTRUCTION = ['fop', 'fip', 'fdp'];
const INTEL = cpus()[0].model.includes('Intel');
const NOT_KEPT = INTEL ? ['fop', 'fdp'] : [];
const C1 = 0x200n;

/** Neighbouring 80-bit values have neighbouring ranks. */
const rank = (bits: bigint) => ((bits >> 64n) << 63n) | BigInt.asUintN(63, bits);
const within = (a: bigint, b: bigint, most: bigint) => a - b <= most && b - a <= most;

/** Ours beside theirs, for each lane of an XMM register. */
function lanes({ bytes }: Layout, a: bigint, b: bigint) {
  const width = 8 * bytes;
  return Array.from({ length: 128 / width }, (_, lane) =>
    [a, b].map((bits) => BigInt.asUintN(width, bits >> BigInt(lane * width))),
  );
}

/** The manuals allow an estimate a relative error of 1.5 × 2^-12, which is at most 6144 last places. */
function estimatesAgree(a: bigint, b: bigint) {
  return lanes(SINGLE, a, b).every(([ours, theirs]) => {
    const exponent = (theirs >> 23n) & 0xffn;
    // Just where a reciprocal becomes too small to keep is left open too.
    if (exponent === 0n && ours !== theirs) return within(ours, theirs | SMALLEST_NORMAL, 6144n);
    return within(ours, theirs, exponent === 0xffn ? 0n : 6144n);
  });
}

/** The manual leaves open which of several NaNs a lane of a dot product gets. Ours is AMD's choice. */
export const hostPicksOtherNaNs = (form: string) => INTEL && form.startsWith('Dpp');

function dotProductsAgree(layout: Layout, a: bigint, b: bigint) {
  const quietNaN = (1n << BigInt(8 * layout.bytes - 1)) - (1n << BigInt(layout.precision - 2));
  return lanes(layout, a, b).every(([ours, theirs]) => ours === theirs || (ours & theirs & quietNaN) === quietNaN);
}

/** In 64-bit mode there are eight more XMM registers. AMD has its own MXCSR mask, and omits the last instruction. */
function fxsavesAgree(name: string, ours: bigint, theirs: bigint) {
  const compared = { m0: 0xffff_ffff_ffffn, m1: 0xffff_ffffn << 64n }[name];
  return compared ? ((ours ^ theirs) & compared) === 0n : /^m(1[89]|2[0-5])$/.test(name);
}

function isAllowed(form: string, name: string, ours: bigint, theirs: bigint) {
  if (ESTIMATE.test(form)) return name.startsWith('xmm') && estimatesAgree(ours, theirs);
  if (hostPicksOtherNaNs(form)) {
    return name.startsWith('xmm') && dotProductsAgree(form.startsWith('Dpps') ? SINGLE : DOUBLE, ours, theirs);
  }
  if (form === 'Fxsave_m512byte') return fxsavesAgree(name, ours, theirs);
  if (!TRANSCENDENTAL.test(form)) return false;
  return name === 'sw' ? (ours ^ theirs) === C1 : name.startsWith('st') && within(rank(ours), rank(theirs), 1n);
}

export function differences(form: string, ours: Buffer, theirs: Buffer) {
  const names = differingParts(ours, theirs);
  if (names.length === 0) return names;
  // AMD's processors forget these when the host's kernel saves their state, as it does to deliver a signal.
  // Intel's recent ones note the opcode and the operand only for an unmasked exception.
  const signalled = part(theirs, 'vector') !== BigInt(NO_FAULT) && part(theirs, 'fip') === 0n;
  const forgotten = signalled ? LAST_INSTRUCTION : NOT_KEPT;
  return names.filter(
    (name) => !forgotten.includes(name) && !isAllowed(form, name, part(ours, name), part(theirs, name)),
  );
}
