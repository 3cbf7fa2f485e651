// Moving one thread by an instruction, over a call or out of a function, in either direction. Other threads run
// meanwhile exactly as they would have.
import { STUB_RETURN_POINT, STUB_TRAP_END, SYSENTER_SIZE } from '../dlls/api/stubs.js';
import { systemDlls } from '../dlls/api/system-dlls.js';
import { Register } from '../emulator/decode/instruction.js';
import { readRegisters } from '../kernel/ke/registers.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { MinintError } from '../machine/error.js';
import { callsBefore, type Disassembled, disassemble } from '../machine/inspection/disassembler.js';
import { codeTrap, eventTrap, type Trap } from './breakpoints.js';
import type { History, Journey, StopTest } from './replay/history.js';
import type { Position } from './replay/position.js';
import type { Moment } from './replay/rewind.js';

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
  const places = [returnAddress, ...inCallingApi(thread, returnAddress, STUB_TRAP_END)];
  const returns = places.map((address) => threadTrap(thread, address, frame + 2 * thread.process.pointerSize));
  return history.forward({}, [...traps, ...returns, exitTrap(thread)]);
}

/** An API that calls another is host code. Of its stub only the `sysenter` runs before that call, and the `ret` after. */
function inCallingApi({ process }: Thread, returnAddress: number, offset: number): number[] {
  return systemDlls(process).isReturnPoint(returnAddress) ? [returnAddress - STUB_RETURN_POINT + offset] : [];
}

function previousOf(history: History, { id }: Thread): Position {
  const position = history.previousOf(id);
  if (!position) throw new MinintError('this thread has not run an instruction yet');
  return position;
}

/** With a `StopTest` these three use the log where they can, and may leave the machine rewound. */
export async function stepBack(
  history: History,
  thread: Thread,
  _traps: readonly Trap[],
  mayStop?: StopTest,
): Promise<Journey> {
  return { outcome: await history[mayStop ? 'rewind' : 'seek'](previousOf(history, thread)), hits: [] };
}

export async function stepOverBack(
  history: History,
  thread: Thread,
  traps: readonly Trap[],
  mayStop?: StopTest,
): Promise<Journey> {
  const journey = await stepBack(history, thread, traps, mayStop);
  const earlier = history.timeline.kernel.currentThread;
  const isReturn = journey.outcome === 'arrived' && earlier && instructionOf(earlier).flow === 'return';
  return (isReturn && (await backToCall(history, earlier, traps, mayStop))) || journey;
}

export async function stepOutBack(
  history: History,
  thread: Thread,
  traps: readonly Trap[],
  mayStop?: StopTest,
): Promise<Journey> {
  const journey = await backToCall(history, thread, traps, mayStop);
  if (!journey) throw new MinintError('this function was not entered by a call instruction');
  return journey;
}

/** To the call that made the thread's innermost frame, if one did. */
async function backToCall(
  history: History,
  thread: Thread,
  traps: readonly Trap[],
  mayStop?: StopTest,
): Promise<Journey | undefined> {
  const [{ returnAddress, frame }] = await history.framesOf(thread, 1);
  const calls = callsBefore(new PassiveMemory(thread.process), returnAddress).map(({ address }) => address);
  const places = [...calls, ...inCallingApi(thread, returnAddress, STUB_TRAP_END - SYSENTER_SIZE)];
  const lowest = frame + 2 * thread.process.pointerSize;
  if (places.length === 0) return undefined;
  const isCall = (moment: Moment): boolean =>
    moment.thread === thread && places.includes(moment.eip) && moment.esp >= lowest;
  if (mayStop && history.glide(-1, isCall, mayStop)) return { outcome: 'arrived', hits: [] };
  return history.backward([...traps, ...places.map((address) => threadTrap(thread, address, lowest))]);
}
