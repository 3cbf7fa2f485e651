// What generated code asks of its engine. Each signature also names the function, for the linker.
import type { Fault } from '../engine.js';
import type { Signature } from '../wasm/encoder.js';
import { Type } from '../wasm/encoder.js';
import { integers } from '../wasm/function-builder.js';

/** What a region, or the dispatcher, returns. EIP and all else is then in memory. */
export const enum Status {
  /** Go on at EIP. */
  Left,
  /** The interpreter must run the instruction at EIP. */
  Retry,
  /** Likewise, as a check of a memory access failed. */
  Missed,
  /** Likewise, as the check of a whole stack frame failed. */
  FrameMissed,
  /** Return to the host. */
  Stopped,
  /** Likewise, at a preemption point with no fuel left. */
  Preempted,
}

/** What an interpreter handler returns. */
export const enum Outcome {
  Done,
  PreemptionPoint,
  SystemCall,
}

/** (record) → Outcome */
export const HANDLER = integers(1, 1);
/** (depth) → Status */
export const REGION = integers(1, 1);

export const DETAILS: readonly Fault['detail'][] = [
  undefined,
  'privileged',
  'quotient-overflow',
  'misplaced-lock',
  'too-long',
];

export const enum Inquiry {
  AccessRights,
  Limit,
  Readable,
  Writable,
}

const signature = (parameters: Type[], ...results: Type[]): Signature => ({ parameters, results });
const [I32, I64] = [Type.I32, Type.I64];

/** In WebAssembly, in the dispatcher's module. There is one of those for each type of address. */
const runtime = (address: Type) => ({
  /** (status, return address, depth) → Status. Runs until EIP is that address, unless the depth is 0. */
  dispatch: signature([I32, address, I32], I32),
  /** (address, size, use) → physical address, or 0 if only the host can tell. */
  tryAccess: signature([address, I32, I32], I32),
  /** (address): enters its page in the home map. */
  markHome: signature([address]),
  /** (address, size, use, where the segment's state is) → physical address. May fault. */
  access: signature([address, I32, I32, I32], I32),
  /** (vector, index in DETAILS) */
  raise: integers(2, 0),
  /** () → Status */
  systemCall: integers(0, 1),
  /** (address of an indirect jump, target) */
  noteTarget: signature([address, address]),
});

export type Runtime = ReturnType<typeof runtime>;
const [NARROW_RUNTIME, WIDE_RUNTIME] = [runtime(I32), runtime(I64)];
export const runtimeFor = (pointerSize: number): Runtime => (pointerSize === 8 ? WIDE_RUNTIME : NARROW_RUNTIME);

/** In TypeScript. */
export const HOST = {
  access: integers(3, 1),
  accessWide: signature([I64, I32, I32, I32], I32),
  raise: integers(2, 0),
  systemCall: integers(0, 1),
  noteTarget: integers(2, 0),
  noteWideTarget: signature([I64, I64]),
  /** (both halves of an address, size, whether it is written): the access may have met poison. */
  guard: integers(4, 0),
  /** () → the header of the block at EIP, or 0 to stop. */
  findBlock: integers(0, 1),
  /** (header, Status): the block's heat or patience has run out. */
  review: integers(2, 0),
  /** () → Status */
  attend: integers(0, 1),
  /** (vector, length of the instruction): a trap. */
  trap: integers(2, 0),
  /** (number, length of the instruction) */
  interrupt: integers(2, 0),
  /** (segment, selector, whether a load of SS puts off traps). May fault. */
  loadSegment: integers(3, 0),
  /** (Inquiry, selector) → whether it succeeds, and the answer. */
  inquire: integers(2, 2),
  /** (0 for the GDT or 1 for the IDT) → base and limit. */
  tableRegister: integers(1, 2),
  /** (leaf) → EAX, EBX, ECX, EDX. */
  cpuid: integers(1, 4),
  coreNumber: integers(0, 1),
  timestamp: signature([], I64),
};

/** What a module that was made at build time may import. */
export const namedCallees = (pointerSize: number): Signature[] =>
  Object.values({ ...HOST, ...runtimeFor(pointerSize) });
