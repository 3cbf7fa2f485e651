// What the hooks of one machine share. A hook runs deep inside the kernel, so what it throws is kept for `run` to throw.
import type { Kernel } from '../../kernel/kernel.js';
import { Probes } from '../inspection/probes.js';

export class Hooks {
  readonly probes: Probes;
  /** What hooks have begun, and the machine must stand still for. */
  readonly pending: Promise<unknown>[] = [];
  private failure: { error: unknown } | undefined;

  constructor(private readonly kernel: Kernel) {
    this.probes = new Probes(kernel);
  }

  guard<Result>(hook: () => Result): Result | undefined {
    try {
      return hook();
    } catch (error) {
      this.failure ??= { error };
      this.kernel.execution.requestStop();
      return undefined;
    }
  }

  throwFailure(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure.error;
  }
}
