// The Engine interface over Unicorn. Every instruction boundary is a preemption point, and each round of a `rep`
// counts as an instruction.
import type { AddressSpace } from '../address-space.js';
import type { Core, Engine, Fault, Platform, Tracer, WatchHit, Watchpoint } from '../engine.js';
import { Exit, Vector } from '../engine.js';
import { Access, AccessFault } from '../memory.js';
import { refuseLongMode, UnicornCore } from './core.js';
import { inspect } from './decoding.js';
import { describeFault, softwareInterrupt } from './faults.js';
import { Hardware } from './hardware.js';
import { REGISTER } from './instance.js';
import type { Library } from './library.js';
import { Monitor } from './monitor.js';
import type { Stop } from './processor.js';
import { standIn } from './stand-ins.js';

const TRAP_FLAG = 0x100;
const RESUME_FLAG = 0x10000;
const DR6_SINGLE_STEP = 0x4000;
const ERROR_WRITE = 2;
const ERROR_FETCH = 0x10;
const LONGEST_BURST = 1 << 30;

/** How a burst of instructions ended. */
type Outcome = 'done' | 'sysenter' | 'fault' | 'trap';

export class UnicornEngine implements Engine {
  readonly cores: readonly UnicornCore[];
  instructions = 0;
  fault: Fault = { vector: Vector.InvalidOpcode, instruction: 0 };
  watchHit: WatchHit | undefined;
  tracer: Tracer | undefined;
  private readonly hardware: Hardware;
  private readonly monitor: Monitor;

  constructor(
    library: Library,
    private readonly platform: Platform,
    coreCount: number,
  ) {
    this.hardware = new Hardware(library, platform, coreCount);
    this.monitor = new Monitor(this.hardware);
    this.cores = Array.from({ length: coreCount }, (_, number) => new UnicornCore(number, this.hardware));
    platform.physical.observer = this.hardware.paging;
  }

  run({ number }: Core, budget: number, limit: number, resume: boolean): Exit {
    const core = this.cores[number];
    if (core.space.pointerSize === 8) refuseLongMode();
    const start = this.instructions;
    const end = start + Math.min(Math.max(budget, 1), limit);
    this.watchHit = undefined;
    while (this.instructions < end && !this.watchHit) {
      const watchful = this.tracer !== undefined || this.monitor.wants(core);
      if (watchful && !(resume && this.instructions === start) && this.monitor.atBreakpoint(core))
        return Exit.Breakpoint;
      this.monitor.record(watchful);
      const outcome =
        watchful || core.eflags & TRAP_FLAG
          ? this.step(core)
          : this.execute(core, Math.min(end - this.instructions, LONGEST_BURST));
      if (outcome === 'fault' || outcome === 'trap') return Exit.Fault;
      if (outcome === 'sysenter' && !this.platform.systemCall(core)) return Exit.Yielded;
    }
    if (this.instructions - start >= Math.max(budget, 1)) return Exit.Preempted;
    return this.watchHit ? Exit.Watchpoint : Exit.Limit;
  }

  skip(count: number): boolean {
    if (this.tracer || this.monitor.breakpoints.size > 0 || this.monitor.watchpoints.size > 0) return false;
    this.instructions += count;
    return true;
  }

  addBreakpoint(space: AddressSpace | undefined, address: number, length = 1): () => void {
    return addTo(this.monitor.breakpoints, { space, address, length });
  }

  addWatchpoint(watchpoint: Watchpoint): () => void {
    return addTo(this.monitor.watchpoints, { ...watchpoint });
  }

  dispose(): void {
    if (this.platform.physical.observer !== this.hardware.paging) return;
    this.platform.physical.observer = undefined;
    this.hardware.processor.unicorn.close();
  }

  private step(core: UnicornCore): Outcome {
    const { monitor } = this;
    const address = core.eip;
    const executeMatches = core.eflags & RESUME_FLAG ? 0 : monitor.executeMatches(core);
    if (executeMatches) return this.debugException(core, address, executeMatches, 'fault');
    core.eflags &= ~RESUME_FLAG;
    const outcome = this.execute(core, 1);
    if (outcome === 'fault') return outcome;
    if (outcome === 'trap') this.fault.instruction = address;
    this.tracer?.instruction(
      core,
      address,
      inspect(core, address, ({ length }) => length),
      monitor.accesses,
    );
    this.watchHit = monitor.watchHit(core, address);
    const dataMatches = monitor.dataMatches(core);
    return dataMatches ? this.debugException(core, address, dataMatches, 'trap') : outcome;
  }

  /** Runs at most `count` instructions, and at least one unless that faults. */
  private execute(core: UnicornCore, count: number): Outcome {
    const { processor, paging } = this.hardware.select(core);
    for (const end = this.instructions + count; this.instructions < end; ) {
      paging.prepare(core.space);
      this.monitor.accesses.length = 0;
      const stop = processor.run(core.values, paging.aliased ? 1 : end - this.instructions);
      this.instructions += processor.begun;
      try {
        const outcome = this.handle(core, stop, this.instructions === end);
        if (outcome !== 'done') return outcome;
      } catch (page) {
        if (!(page instanceof AccessFault)) throw page;
        this.fault = { vector: Vector.PageFault, instruction: core.eip, page };
        return 'fault';
      }
    }
    return 'done';
  }

  private handle(core: UnicornCore, stop: Stop, spent: boolean): Outcome {
    const pageFault = stop.kind === 'exception' && stop.vector === Vector.PageFault && !stop.software;
    // Unicorn fetches the instruction after the last one, before it looks at the count.
    if (pageFault && !(spent && stop.errorCode & ERROR_FETCH)) return this.pageIn(core, stop.errorCode);
    this.hardware.paging.writeBack();
    if (pageFault) return 'done';
    if (stop.kind === 'invalid') return this.exception(core, Vector.InvalidOpcode);
    if (stop.kind !== 'exception') return stop.kind === 'count' ? 'done' : 'sysenter';
    return stop.software ? this.interrupt(core, stop.vector) : this.exception(core, stop.vector);
  }

  private pageIn(core: UnicornCore, errorCode: number): Outcome {
    const { processor, paging } = this.hardware;
    const access = errorCode & ERROR_FETCH ? Access.Execute : errorCode & ERROR_WRITE ? Access.Write : Access.Read;
    if (access !== Access.Execute) this.instructions--;
    paging.supply(core.space, processor.unicorn.get(REGISTER.cr2), access);
    return 'done';
  }

  private interrupt(core: UnicornCore, vector: number): Outcome {
    this.fault = softwareInterrupt(core, vector);
    this.instructions--;
    return 'fault';
  }

  private exception(core: UnicornCore, vector: Vector): Outcome {
    if (vector === Vector.Debug) return this.debugException(core, core.eip, DR6_SINGLE_STEP, 'trap');
    this.instructions--;
    if (standIn(core, this.platform)) {
      this.instructions++;
      return core.eflags & TRAP_FLAG ? this.exception(core, Vector.Debug) : 'done';
    }
    this.fault = describeFault(core, vector);
    return 'fault';
  }

  private debugException(core: UnicornCore, instruction: number, status: number, outcome: Outcome): Outcome {
    core.setDebugRegister(6, core.debugRegister(6) | status);
    this.fault = { vector: Vector.Debug, instruction };
    return outcome;
  }
}

function addTo<T>(set: Set<T>, item: T): () => void {
  set.add(item);
  return () => void set.delete(item);
}
