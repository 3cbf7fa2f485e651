// For work of several steps that must happen whole or not at all.

export class Rollback {
  private readonly steps: (() => void)[] = [];

  add(undo: () => void): void {
    this.steps.push(undo);
  }

  /** The work has succeeded, or something else now answers for what it made. */
  commit(): void {
    this.steps.length = 0;
  }

  /** Undoes what was not committed, last step first. Belongs in a `finally`, which also runs if the thread is killed. */
  run(): void {
    for (const undo of this.steps.splice(0).reverse()) undo();
  }
}
