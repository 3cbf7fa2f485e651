// What a core does with its floating-point state on the kernel's behalf. `base` is the address of the core's state.
import { FLOATING_POINT_SIZE, State } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import { Operation } from './host/operation.js';
import { fxrstor, fxsave, initialize } from './images.js';
import { Field, Mxcsr } from './layout.js';
import { propagateNaN } from './soft/arithmetic.js';
import { DOUBLE, fromNumber, INDEFINITE, toNumber } from './soft/real.js';
import { Exception, round } from './soft/rounding.js';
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

export function saveFloatingPoint(physical: PhysicalMemory, base: number, area: Uint8Array): void {
  fxsave(stateAt(physical, base), viewOf(area));
}

export function restoreFloatingPoint(physical: PhysicalMemory, base: number, area: Uint8Array): void {
  fxrstor(stateAt(physical, base), viewOf(area));
}

/** Reports nothing but a stack overflow. */
export function pushFloat(physical: PhysicalMemory, base: number, value: number): void {
  const op = new Operation(stateAt(physical, base), 0);
  // JavaScript leaves a NaN's bits to the host's CPU, and a run must not depend on them.
  op.push(Number.isNaN(value) ? INDEFINITE : fromNumber(value));
  op.finish();
}

/** Reports nothing but a stack underflow. */
export function popFloat(physical: PhysicalMemory, base: number): number {
  const op = new Operation(stateAt(physical, base), 0);
  const value = op.value(0);
  op.pop();
  op.finish();
  const silent = new X87Context(Exception.All, op.rounding, false);
  return toNumber(round(silent, propagateNaN(silent, value) ?? value, DOUBLE));
}
