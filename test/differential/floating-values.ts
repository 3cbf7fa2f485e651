// x87 and SSE states that Unicorn can be trusted with: exceptions masked, full precision, a stack with room and with
// operands. The comparison with the host's CPU covers the rest.
import { FXSAVE_SIZE } from '../../emulator/engine.js';
import type { Form } from './forms.js';
import type { Random } from './random.js';

export const IMAGE = { control: 0, status: 2, tags: 4, mxcsr: 24, mxcsrMask: 28, stack: 32, xmm: 160, end: 288 };
export const isX87 = (form: Form) => form.features[0].startsWith('FPU');

function randomNumber(random: Random) {
  const sign = random.oneIn(2) ? -1 : 1;
  if (random.oneIn(4)) return sign * random.pick([0, 0.5, 1, 1.5, 2.5, 32767.5, 2 ** 31, 2 ** 63, Infinity]);
  if (random.oneIn(3)) return (random.edgy() | 0) / 4;
  return sign * (1 + random.u32() / 2 ** 32 + random.u32() / 2 ** 64) * 2 ** (random.below(60) - 20);
}

function setExtended(view: DataView, at: number, random: Random) {
  view.setFloat64(at, randomNumber(random), true);
  const [low, high] = [view.getUint32(at, true), view.getUint32(at + 4, true)];
  const exponent = (high >>> 20) & 0x7ff;
  view.setUint32(at, (low << 11) | (low && random.below(2048)), true);
  view.setUint32(at + 4, exponent && (1 << 31) | (high << 11) | (low >>> 21), true);
  view.setUint16(
    at + 8,
    ((high >>> 16) & 0x8000) | (exponent === 0x7ff ? 0x7fff : exponent && exponent + 16383 - 1023),
    true,
  );
}

/** The nearest double, more or less. */
export function getExtended(bytes: Uint8Array, at: number) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [significand, top] = [Number(view.getBigUint64(at, true)) / 2 ** 63, view.getUint16(at + 8, true)];
  if ((top & 0x7fff) === 0x7fff && significand !== 1) return Number.NaN;
  return (top & 0x8000 ? -1 : 1) * significand * 2 ** ((top & 0x7fff) - 16383);
}

/** The width of the floating-point numbers that an SSE form reads, or 0 for integers and plain bits. */
function sourceWidth({ mnemonic }: Form) {
  const suffix = /^cvtt?(..)2/.exec(mnemonic)?.[1] ?? (mnemonic.startsWith('p') ? '' : mnemonic.slice(-2));
  return /^[ps]s$/.test(suffix) ? 4 : /^[ps]d$/.test(suffix) ? 8 : 0;
}

function fillLanes(view: DataView, start: number, end: number, width: number, random: Random) {
  for (let at = start; at + (width || 4) <= end; at += width || 4) {
    if (width === 8) view.setFloat64(at, randomNumber(random), true);
    else if (width === 4) view.setFloat32(at, randomNumber(random), true);
    else view.setUint32(at, random.edgy(), true);
  }
}

export function fillFloatingOperand(form: Form, bytes: Uint8Array, random: Random) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (form.name.endsWith('m80fp')) setExtended(view, 0, random);
  else if (form.name.endsWith('bcd'))
    bytes.set(bytes.map((_, i) => (i === 9 ? random.below(2) << 7 : 16 * random.below(10) + random.below(10))));
  else if (form.name.endsWith('fp')) fillLanes(view, 0, bytes.length, bytes.length, random);
  else if (form.mnemonic === 'ldmxcsr') view.setUint32(0, 0x1f80 | (random.below(4) << 13), true);
  else if (form.mnemonic === 'fldcw') view.setUint16(0, 0x7f | (random.below(16) << 8), true);
  else if (form.mnemonic === 'fxrstor') bytes.set(tameFloatingState(form, random));
  else if (!isX87(form)) fillLanes(view, 0, bytes.length, sourceWidth(form), random);
}

/** An x87 form finds `depth` values on its stack. An MMX form finds the unit in MMX mode already. */
export function tameFloatingState(form: Form | undefined, random: Random, depth = 7) {
  const image = new Uint8Array(FXSAVE_SIZE);
  const view = new DataView(image.buffer);
  const mmx = form?.mnemonic === 'emms' || form?.operands.some((kind) => kind.startsWith('mm_'));
  const top = mmx ? 0 : random.below(8);
  const filled = ((1 << depth) - 1) << top;
  view.setUint16(IMAGE.control, 0x37f | (random.below(4) << 10), true);
  view.setUint16(IMAGE.status, top << 11, true);
  image[IMAGE.tags] = filled | (filled >> 8);
  view.setUint32(IMAGE.mxcsr, 0x1f80 | (random.oneIn(2) ? 0 : random.below(4) << 13), true);
  view.setUint32(IMAGE.mxcsrMask, 0xffff, true);
  for (let at = IMAGE.stack; at < IMAGE.xmm; at += 16) {
    if (!form || isX87(form)) setExtended(view, at, random);
    else {
      fillLanes(view, at, at + 8, 0, random);
      view.setUint16(at + 8, 0xffff);
    }
  }
  if (!form || !isX87(form))
    fillLanes(view, IMAGE.xmm, IMAGE.end, form ? sourceWidth(form) : random.pick([0, 4, 8]), random);
  return image;
}
