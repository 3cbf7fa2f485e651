// How the process ends. Whatever ends it (the command, a refusal, a fault of ours, a signal, an output that fails),
// the same duties are done, the latest first, so that nothing is lost and no file is left half written.
import type { CommanderError } from 'commander';
import { UnsupportedByEngine } from '../emulator/engine.js';
import { neverBlock, type Outlet, restoreBlocking, standardOutlet } from '../machine/node/outlet.js';
import { nextTurn } from '../machine/system.js';
import { causeOf, ExitStatus, Refusal, say } from './refusal.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Milliseconds for which a stalled reader is still waited for, once the command must end. */
const GRACE = 200;
const DRAIN_TURN = 20;

const duties: (() => void)[] = [];
const outlets = new Set<Outlet>();
/** The first thing that went wrong outside the command's own flow. It decides the status. */
let mishap: Refusal | undefined;
let deadline = Infinity;

export function atEnd(duty: () => void): void {
  if (duties.length === 0) for (const signal of SIGNALS) process.off(signal, onSignal).on(signal, onSignal);
  duties.push(duty);
}

/** Starts the clock of --timeout, and returns when it runs out, as `performance.now()` counts. */
export function limitTime(seconds = Infinity): number {
  if (seconds !== Infinity) neverBlock();
  deadline = performance.now() + 1000 * seconds;
  return deadline;
}

/** The command waits for this outlet's reader, and ends if it fails. */
export function watchOutlet(outlet: Outlet, name: string): void {
  if (outlets.has(outlet)) return;
  outlets.add(outlet);
  outlet.onFailure = () => endSoon(writeRefusal(outlet.failure, name));
}

/** For code that the machine has called, which must not throw: the command ends at the machine's next pause. */
export function endSoon(refusal: Refusal): void {
  mishap ??= refusal;
  setImmediate(endNow);
}

/** Gives stalled readers a moment, and says whether any is still behind. A machine stands still while one is. */
export function isOutputStalled(): boolean {
  const stalled = (): Outlet[] => [...outlets].filter(({ isStalled }) => isStalled);
  stalled()[0]?.drain(DRAIN_TURN);
  for (const outlet of stalled()) outlet.drain(0);
  return stalled().length > 0;
}

/** Until the readers have caught up, or the time has run out. */
export async function awaitReaders(): Promise<void> {
  while (isOutputStalled() && performance.now() < deadline) await nextTurn();
}

/** Runs the command, and then ends in order. A command that leaves a server behind keeps the process alive. */
export async function conduct(command: () => Promise<unknown>): Promise<void> {
  for (const stream of [1, 2] as const) watchOutlet(standardOutlet(stream), 'the output');
  process.on('uncaughtException', (error) => endNow(statusAfter(error)));
  let hasThrown = false;
  await command().catch((error) => {
    process.exitCode = statusAfter(error);
    hasThrown = true;
  });
  doDuties();
  await awaitReaders();
  if (isOutputStalled() && !drainBriefly() && process.exitCode !== ExitStatus.Limit)
    mishap ??= new Refusal('stopped by --timeout while nobody read the output', ExitStatus.Limit);
  if (hasThrown || mishap || isOutputStalled()) endNow();
}

/** Only between the machine's turns, when its state is whole. */
export function endNow(status?: number): never {
  if (status !== undefined) process.exitCode = status;
  finish();
  process.exit();
}

/** Ctrl+C belongs to the guest or the debugger, if either listens. Otherwise we die of the signal, as if unheard. */
function onSignal(signal: NodeJS.Signals): void {
  if (signal === 'SIGINT' && process.listenerCount(signal) > 1) return;
  if (process.platform === 'win32') endNow(ExitStatus.Interrupted);
  finish();
  restoreBlocking();
  process.removeAllListeners(signal).kill(process.pid, signal);
}

function finish(): void {
  doDuties();
  if (mishap) process.exitCode = statusAfter(mishap);
  drainBriefly();
}

function doDuties(): void {
  for (let duty = duties.pop(); duty; duty = duties.pop()) {
    try {
      duty();
    } catch (error) {
      process.exitCode = statusAfter(error);
    }
  }
}

/** All calls share one period of grace. False if a reader is still behind. */
function drainBriefly(): boolean {
  deadline = Math.min(deadline, performance.now());
  while (isOutputStalled()) if (performance.now() > deadline + GRACE) return false;
  return true;
}

function writeRefusal(error: unknown, name: string): Refusal {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EPIPE' || code === 'ECONNRESET') return new Refusal('', ExitStatus.OutputClosed);
  return new Refusal(`cannot write ${name}: ${causeOf(error)}`);
}

/** Also says what went wrong. */
function statusAfter(error: unknown): number {
  if (isCommanderError(error)) return error.exitCode === 0 ? 0 : ExitStatus.Usage;
  if (error instanceof Refusal) {
    if (error.message) say(error.message, ...error.advice);
    return error.status;
  }
  if (error instanceof UnsupportedByEngine) return statusAfter(new Refusal(error.message));
  if ((error as NodeJS.ErrnoException)?.syscall === 'write') return statusAfter(writeRefusal(error, 'the output'));
  const hint = 'this is a fault in minint; MININT_DEBUG=1 shows where';
  if (process.env.MININT_DEBUG) console.error(error);
  else say(`internal error: ${error instanceof Error ? error.message : JSON.stringify(error)} (${hint})`);
  return ExitStatus.Usage;
}

/** Not by its class: explore's workers import this file, and their bundle cannot load commander. */
function isCommanderError(error: unknown): error is CommanderError {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('commander.');
}
