// What the hooks of one machine share. A hook runs deep inside the kernel, so what it throws is kept for `run` to throw.
import type { Kernel } from '../../kernel/kernel.js';
import { MinintError } from '../error.js';
import { peekReturnAddress, type SeenCall } from '../inspection/intercept.js';
import { type Locator, Probes } from '../inspection/probes.js';
import { checkLocation, locate } from './location.js';
import type { Location } from './types.js';

/** Milliseconds for which hooks that need no stop may keep the machine from looking at its limits. */
const LONGEST_STRETCH = 20;

export function checkHook(hook: unknown): void {
  if (typeof hook !== 'function') throw new MinintError(`a hook is a function, not ${String(hook)}`);
}

export class Hooks {
  readonly probes: Probes;
  /** What hooks have begun, and the machine must stand still for. */
  readonly pending: Promise<unknown>[] = [];
  /** Counts the times that the machine has been asked to stop. */
  stops = 0;
  warn = (_: string): void => {};
  /** While an API's hook runs: waits until the API has returned, and holds the machine there. */
  awaitReturn: (() => Promise<void>) | undefined;
  /** The symbols that no process has had so far. */
  private readonly missing = new Set<string>();
  private nextBreak = 0;
  private failure: { error: unknown } | undefined;

  constructor(private readonly kernel: Kernel) {
    this.probes = new Probes(kernel);
  }

  guard<Result>(hook: () => Result): Result | undefined {
    try {
      return hook();
    } catch (error) {
      this.failure ??= { error };
      this.requestStop();
      return undefined;
    }
  }

  /** An API cannot stand still halfway, so a hook that wants to call goes on where the API returns. */
  guardApi<Result>(call: SeenCall, hook: () => Result): Result | undefined {
    let returned: Promise<void> | undefined;
    const waitForReturn = (resolve: () => void): void => {
      const address = peekReturnAddress(call);
      const remove = this.probes.onExecute(
        (process) => (process === call.process ? address : undefined),
        (thread) => {
          if (thread !== call.thread) return;
          remove();
          this.pending.push(returned as Promise<void>, Promise.resolve(result));
          resolve();
        },
      );
    };
    this.awaitReturn = () => (returned ??= new Promise(waitForReturn));
    const result: Result | undefined = this.guard(hook);
    this.awaitReturn = undefined;
    return result;
  }

  requestStop(): void {
    this.stops++;
    this.kernel.execution.requestStop();
  }

  isBreakDue(): boolean {
    const now = performance.now();
    if (now < this.nextBreak) return false;
    this.nextBreak = now + LONGEST_STRETCH;
    return true;
  }

  locator(location: Location): Locator {
    checkLocation(location);
    if (typeof location === 'string') this.missing.add(location);
    return (process) => {
      const address = locate(process, location);
      if (address !== undefined) this.missing.delete(location as string);
      return address;
    };
  }

  /** When every program has ended, no module that might have them is still to come. */
  warnOfMissing(): void {
    for (const symbol of this.missing) this.warn(`no module had the symbol ${symbol}`);
    this.missing.clear();
  }

  throwFailure(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure.error;
  }
}
