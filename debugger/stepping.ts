// Moving one thread by an instruction, over a call or out of a function, in either direction. Other threads run
// meanwhile exactly as they would have.
import { Register } from '../emulator/decode/instruction.js';
import { readRegisters } from '../kernel/ke/registers.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import { callsBefore, type Disassembled, disassemble } from '../machine/inspection/disassembler.js';
import { codeTrap, eventTrap, type Trap } from './breakpoints.js';
import type { History, Journey } from './replay/history.js';
import type { Position } from './replay/position.js';

export const instructionOf = (thread: Thread): Disassembled =>
  disassemble(new PassiveMemory(thread.process), readRegisters(thread).eip);

/** Stops the thread at an address, unless it is deeper in its stack than `esp`. */
function threadTrap({ ids: { pid, tid } }: Thread, address: number, esp: number): Trap {
  return codeTrap(
    (process) => (process.id === pid ? address : undefined),
    (thread) => thread.id === tid && thread.core.register(Register.Esp) >= esp,
  );
}

const exitTrap = ({ id }: Thread): Trap => eventTrap(({ event, tid }) => event === 'thread.exit' && tid === id);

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
  if (flow !== 'call' && !/^(rep|sysenter|syscall)/.test(mnemonic)) return stepInto(history, thread, traps);
  return history.forward({}, [...traps, threadTrap(thread, next, readRegisters(thread).esp), exitTrap(thread)]);
}

export async function stepOut(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const [{ returnAddress, frame }] = await history.framesOf(thread, 1);
  if (returnAddress === 0) throw new MinintError('this function has no caller');
  return history.forward({}, [
    ...traps,
    threadTrap(thread, returnAddress, frame + 2 * thread.process.pointerSize),
    exitTrap(thread),
  ]);
}

function previousOf(history: History, { id }: Thread): Position {
  const position = history.previousOf(id);
  if (!position) throw new MinintError('this thread has not run an instruction yet');
  return position;
}

export async function stepBack(history: History, thread: Thread): Promise<Journey> {
  return { outcome: await history.rewind(previousOf(history, thread)), hits: [] };
}

/** Leaves a machine that is whole, at the price of a replay. */
export async function replayBack(history: History, thread: Thread): Promise<Journey> {
  return { outcome: await history.seek(previousOf(history, thread)), hits: [] };
}

export async function stepOverBack(
  history: History,
  thread: Thread,
  traps: readonly Trap[],
  back = stepBack,
): Promise<Journey> {
  const journey = await back(history, thread);
  const earlier = history.timeline.kernel.currentThread;
  const isReturn = journey.outcome === 'arrived' && earlier && instructionOf(earlier).flow === 'return';
  const calls = isReturn ? await callsTo(history, earlier) : [];
  return calls.length > 0 ? history.backward([...traps, ...calls]) : journey;
}

/** Traps for the call that made the thread's innermost frame. */
async function callsTo(history: History, thread: Thread): Promise<Trap[]> {
  const [{ returnAddress, frame }] = await history.framesOf(thread, 1);
  const calls = callsBefore(new PassiveMemory(thread.process), returnAddress);
  return calls.map(({ address }) => threadTrap(thread, address, frame + 2 * thread.process.pointerSize));
}

export async function stepOutBack(history: History, thread: Thread, traps: readonly Trap[]): Promise<Journey> {
  const calls = await callsTo(history, thread);
  if (calls.length === 0) throw new MinintError('this function was not entered by a call instruction');
  return history.backward([...traps, ...calls]);
}
