// An API's call of another API, or of a service. It is a real call as far as anyone can tell: the arguments are on the
// guest's stack, a patched stub is run, and a breakpoint fires. While a stub is as it was built and nobody looks, its
// instructions are counted and their effects made here, so that looking never changes a run.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import type { Memory } from '../../emulator/memory.js';
import { EFLAGS_TRAP } from '../../kernel/ke/constants.js';
import type { Signature } from '../../kernel/rtl/prototype.js';
import type { Charset } from '../../kernel/rtl/strings.js';
import {
  discountInstructions,
  isInterrupted,
  type Routine,
  STEP,
  skipInstructions,
} from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { type Passed, pushArguments } from './passing.js';
import { STUB_RETURN_POINT } from './stubs.js';
import { enterWideCall, leaveWideCall } from './wide-calls.js';

const DR7 = 7;
/** From a return point: its `jmp`, and the `sysenter` there. */
const RETURN_INSTRUCTIONS = 2;

/** A stretch of a stub that has no branch. */
export interface Stretch {
  /** EIP before each instruction. */
  readonly places: readonly number[];
  /** EIP after the last, unless that is a return. */
  readonly end?: number;
  /** Does what the instructions would. */
  apply(core: Core, memory: Memory): void;
}

export interface Callee {
  readonly name: string;
  readonly signature: Signature;
  /** The form of its LPCTSTR. */
  readonly text: Charset;
  /** From the stub's start to the end of its `sysenter`, and from there back to the caller. */
  readonly wayIn: Stretch;
  readonly wayOut: Stretch;
  isIntact(memory: Memory): boolean;
  /** Serves the `sysenter`. */
  enter(call: Call): Routine | undefined;
  /** The same without registers, and with the arguments at `first`. */
  runQuietly(call: Call, first: number): Routine<number>;
}

export function* callNested(call: Call, callee: Callee, values: readonly Passed[]): Routine<number> {
  const { thread, memory, top } = call;
  const { first, frame } = pushArguments(call, callee, values);
  const returnPoint = call.api.address + STUB_RETURN_POINT;
  const isWide = memory.pointerSize === 8;
  const slot = isWide ? first - 8 : call.alloca(4);
  memory.setPointer(slot, returnPoint);
  if (call.isQuiet) {
    const result = yield* callee.runQuietly(call, first);
    call.top = top;
    return result;
  }

  let { core } = thread;
  const { eip, esp, ebp, eax, ecx, edx } = core;
  if (isWide) enterWideCall(call, first, values.length);
  else {
    core.ebp = call.esp - 4;
    memory.setU32(core.ebp, ebp);
    core.esp = slot;
  }
  core.eip = callee.wayIn.places[0];
  if (isPlain(call, callee) && (skip(call, callee.wayIn) || (yield* step(call, callee.wayIn)))) {
    const rest = callee.enter(call);
    if (rest) yield* rest;
    const isBack =
      thread.core.eip === callee.wayOut.places[0] &&
      thread.core.register(Register.Ebp) === call.esp - memory.pointerSize;
    if (isBack && !isInterrupted(thread) && isPlain(call, callee) && !skip(call, callee.wayOut))
      yield* step(call, callee.wayOut);
  }
  if (thread.core.eip !== returnPoint) {
    const left = thread.core.eip === callee.wayOut.places[0] ? callee.wayOut.places.length : 0;
    yield { callback: { arguments: first, frame } };
    discountInstructions(thread, left + RETURN_INSTRUCTIONS);
  }

  core = thread.core;
  const result = Number(callee.signature.convention.takeResult(core, callee.signature.returnKind));
  call.top = top;
  if (isWide) {
    leaveWideCall(call, eip);
    return result;
  }
  core.eip = eip;
  core.esp = esp;
  core.ebp = ebp;
  core.eax = eax;
  core.ecx = ecx;
  core.edx = edx;
  return result;
}

/** Whether the stub would do just what it was built to do. */
function isPlain({ core, memory }: Call, callee: Callee): boolean {
  return !(core.eflags & EFLAGS_TRAP) && core.debugRegister(DR7) === 0 && callee.isIntact(memory);
}

function skip({ thread, memory }: Call, stretch: Stretch): boolean {
  if (!skipInstructions(thread, stretch.places.length)) return false;
  stretch.apply(thread.core, memory);
  return true;
}

/** False if someone has led the thread off the way. */
function* step({ thread }: Call, { places, end }: Stretch): Routine<boolean> {
  for (const place of places) {
    if (thread.core.eip !== place) return false;
    yield STEP;
  }
  return thread.core.eip === end;
}
