// The engines that are compared.
import type { EngineFactory } from '../../emulator/engine.js';
import { INTERPRETED, MIXED, OPTIMIZED } from '../emulator/harness.js';
import { Subject } from './subject.js';

export class Panel {
  readonly interpreter = new Subject(INTERPRETED);
  readonly optimiser = new Subject(OPTIMIZED);
  /** Changes from one to the other in the middle of a program. */
  readonly tiered = new Subject(MIXED);
  readonly unicorn: Subject | undefined;
  private readonly all: Subject[];

  constructor(unicorn?: EngineFactory) {
    this.unicorn = unicorn && new Subject(unicorn);
    this.all = [this.interpreter, this.optimiser, this.tiered, ...(this.unicorn ? [this.unicorn] : [])];
  }

  install(code: Uint8Array, forUnicorn = code) {
    for (const subject of this.all) subject.install(subject === this.unicorn ? forUnicorn : code);
  }

  dispose() {
    for (const { machine } of this.all) machine.engine.dispose();
  }
}
