// What a core does with its floating-point state on the kernel's behalf. `base` is the address of the core's state.
import { FLOATING_POINT_SIZE, State } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import { Operation } from './host/operation.js';
import { fxrstor, fxsave, Image, initialize } from './images.js';
import { Field, Mxcsr } from './layout.js';
import { Form, Slot, setPair } from './registers.js';
import { propagateNaN } from './soft/arithmetic.js';
import { DOUBLE, INDEFINITE, toNumber } from './soft/real.js';
import { Exception, Rounding, round } from './soft/rounding.js';
import { X87Context, X87State } from './state.js';

const stateAt = (physical: PhysicalMemory, base: number): X87State =>
  new X87State(base === 0 ? physical.view : new DataView(physical.view.buffer, base));
const viewOf = (area: Uint8Array): DataView => new DataView(area.buffer, area.byteOffset, area.length);

export function resetFloatingPoint(physical: PhysicalMemory, base: number): void {
  const start = base + State.FloatingPoint;
  physical.bytes.fill(0, start, start + FLOATING_POINT_SIZE);
  const state = stateAt(physical, base);
  initialize(state);
  state.set(Field.Mxcsr, Mxcsr.Initial);
}

export function saveFloatingPoint(physical: PhysicalMemory, base: number, area: Uint8Array, long: boolean): void {
  fxsave(stateAt(physical, base), viewOf(area), long ? Image.WidePointers : Image.Legacy);
}

export function restoreFloatingPoint(physical: PhysicalMemory, base: number, area: Uint8Array, long: boolean): void {
  fxrstor(stateAt(physical, base), viewOf(area), long ? Image.WidePointers : Image.Legacy);
}

export function xmmRegisters(physical: PhysicalMemory, base: number): DataView {
  return new DataView(physical.view.buffer, base + Field.Xmm, Field.Registers - Field.Xmm);
}

/** Reports nothing but a stack overflow. */
export function pushFloat(physical: PhysicalMemory, base: number, value: number): void {
  const state = stateAt(physical, base);
  if (state.isEmpty(state.slot(-1)) && !Number.isNaN(value)) {
    state.rotate(-1);
    state.c1 = false;
    return setPair(state.view, state.slot(0), value, 0);
  }
  const op = new Operation(state, 0);
  // JavaScript leaves a NaN's bits to the host's CPU, and a run must not depend on them.
  op.push(INDEFINITE);
  op.finish();
}

/** Reports nothing but a stack underflow. */
export function popFloat(physical: PhysicalMemory, base: number): number {
  const state = stateAt(physical, base);
  const slot = state.slot(0);
  if (state.get(slot + Slot.Form) === Form.Pair && state.rounding === Rounding.Nearest) {
    state.setEmpty(slot, true);
    state.rotate(1);
    state.c1 = false;
    return state.view.getFloat64(slot + Slot.High, true);
  }
  const op = new Operation(state, 0);
  const value = op.value(0);
  op.pop();
  op.finish();
  const silent = new X87Context(Exception.All, op.rounding, false);
  return toNumber(round(silent, propagateNaN(silent, value) ?? value, DOUBLE));
}
