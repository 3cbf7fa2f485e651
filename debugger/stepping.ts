// Moving one thread by an instruction, over a call or out of a function, in either direction. Other threads run
// meanwhile exactly as they would have.
import { readRegisters } from '../kernel/ke/registers.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import { codeTrap, eventTrap, type Trap } from './breakpoints.js';
import { callsBefore, type Disassembled, disassemble } from './disassembler.js';
import type { History, Journey } from './replay/history.js';
import { type Frame, walkStack } from './stack.js';

const instructionOf = (thread: Thread): Disassembled =>
  disassemble(new PassiveMemory(thread.process), readRegisters(thread).eip);

/** Stops the thread at an address, unless it is deeper in its stack than `esp`. */
function threadTrap({ ids: { pid, tid } }: Thread, address: number, esp: number): Trap {
  return codeTrap(
    (process) => (process.id === pid ? address : undefined),
    (thread) => thread.id === tid && thread.core.esp >= esp,
  );
}

const exitTrap = ({ id }: Thread): Trap => eventTrap(({ event, tid }) => event === 'thread.exit' && tid === id);

function callerOf(thread: Thread): Frame {
  const [frame] = walkStack(thread.process, readRegisters(thread), 1);
  if (frame.returnAddress === 0) throw new MinintError('this function has no caller');
  return frame;
}

export async function stepInto(history: History, thread: Thread, given: readonly Trap[]): Promise<Journey> {
  const { timeline } = history;
  const traps = [...given, exitTrap(thread)];
  const isMet = (running: Thread): boolean => running === thread;
  const wasInKernel = timeline.position.at === 'event' && (thread.routine !== undefined || !thread.processor);
  const ready = await history.forward({ isMet }, traps);
  if (ready.outcome !== 'arrived' || wasInKernel) return ready;
  // An instruction that faults does not count as run, but it does make an event.
  const { instructions, events } = timeline.position;
  const moved = await history.forward({ until: instructions + 1, isMet: () => timeline.events > events }, traps);
  return moved.outcome === 'arrived' ? history.forward({ isMet }, traps) : moved;
}

export function stepOver(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const { flow, mnemonic, next } = instructionOf(thread);
  if (flow !== 'call' && !/^(rep|sysenter)/.test(mnemonic)) return stepInto(history, thread, traps);
  return history.forward({}, [...traps, threadTrap(thread, next, readRegisters(thread).esp), exitTrap(thread)]);
}

export function stepOut(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const { returnAddress, frame } = callerOf(thread);
  return history.forward({}, [...traps, threadTrap(thread, returnAddress, frame + 8), exitTrap(thread)]);
}

export async function stepBack(history: History, { ids }: Thread): Promise<Journey> {
  const position = history.timeline.previousOf(ids.tid);
  if (!position) throw new MinintError('this thread has not run an instruction yet');
  return { outcome: await history.seek(position), hits: [] };
}

export async function stepOverBack(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const journey = await stepBack(history, thread);
  const earlier = history.timeline.kernel.currentThread;
  const isReturn = journey.outcome === 'arrived' && earlier && instructionOf(earlier).flow === 'return';
  return isReturn && callsTo(earlier).length > 0 ? stepOutBack(history, earlier, traps) : journey;
}

/** Traps for the call that made the thread's innermost frame. */
function callsTo(thread: Thread): Trap[] {
  const [{ returnAddress, frame }] = walkStack(thread.process, readRegisters(thread), 1);
  const calls = callsBefore(new PassiveMemory(thread.process), returnAddress);
  return calls.map(({ address }) => threadTrap(thread, address, frame + 8));
}

export function stepOutBack(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const calls = callsTo(thread);
  if (calls.length === 0) throw new MinintError('this function was not entered by a call instruction');
  return history.backward([...traps, ...calls]);
}
