// One Unicorn processor, shared in turn by all the cores of a machine.
import type { Core, Platform } from '../engine.js';
import { FloatingState } from './floating-state.js';
import { type Context, REGISTER } from './instance.js';
import type { Library } from './library.js';
import { Paging } from './paging.js';
import { OPERAND, Processor } from './processor.js';

export class Hardware {
  readonly processor: Processor;
  readonly paging: Paging;
  readonly floating: FloatingState;
  private readonly contexts: Context[];
  private readonly operand: Float64Array;
  private loaded = 0;

  constructor(
    library: Library,
    readonly platform: Platform,
    coreCount: number,
  ) {
    this.processor = new Processor(library);
    const { unicorn } = this.processor;
    this.paging = new Paging(platform, this.processor);
    this.floating = new FloatingState(this.processor);
    this.operand = new Float64Array(this.processor.window.buffer, OPERAND, 1);
    unicorn.set(REGISTER.fpcw, 0x37f);
    unicorn.set(REGISTER.fptag, 0xffff);
    unicorn.set(REGISTER.mxcsr, 0x1f80);
    this.contexts = Array.from({ length: coreCount }, () => unicorn.createContext());
  }

  /** Puts the core's segments and floating-point state into the processor. */
  select(core: Core): this {
    if (core.number === this.loaded) return this;
    const { unicorn } = this.processor;
    unicorn.save(this.contexts[this.loaded]);
    unicorn.restore(this.contexts[core.number]);
    this.loaded = core.number;
    return this;
  }

  pushFloat(value: number): void {
    this.operand[0] = value;
    this.runFloatRoutine('push');
  }

  popFloat(): number {
    this.runFloatRoutine('pop');
    return this.operand[0];
  }

  private runFloatRoutine(name: 'push' | 'pop'): void {
    const { registers } = this.floating;
    registers.read();
    this.processor.inRingZero(() => {
      registers.write();
      this.processor.runRoutine(name);
      registers.read();
    });
    registers.write();
  }
}
