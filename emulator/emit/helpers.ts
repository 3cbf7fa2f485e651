// Functions that translated code calls: helpers in TypeScript, and routines in WebAssembly.
// Neither sees the general registers, the flags or any other cell: pass what they need.
import type { PhysicalMemory } from '../physical-memory.js';
import type { Signature, Type } from '../wasm/encoder.js';
import type { FunctionBuilder, Local } from '../wasm/function-builder.js';

/** An i32 arrives as a signed number and an i64 as a signed bigint. A v128 cannot cross. */
type HostFunction = (...operands: never[]) => unknown;

export interface Helper extends Signature {
  /** Called once for each machine that needs the helper. The running core's state is at address 0. */
  bind(physical: PhysicalMemory): HostFunction;
}

export interface Routine extends Signature {
  readonly name: string;
  /** Called at first use. May call helpers, itself and other routines, but not in a cycle. */
  build(f: FunctionBuilder, ...parameters: Local[]): void;
}

export function helper(parameters: readonly Type[], results: readonly Type[], bind: Helper['bind']): Helper {
  return { parameters, results, bind };
}

export function routine(
  name: string,
  parameters: readonly Type[],
  results: readonly Type[],
  build: Routine['build'],
): Routine {
  return { name, parameters, results, build };
}
