// The default engine. Cold code is interpreted by generated handlers, hot code is translated to WebAssembly, and
// whatever needs a look between any two instructions is stepped from here. All three count instructions alike.
import type { AddressSpace } from './address-space.js';
import { Flow, SegmentNumber } from './decode/instruction.js';
import type { Use } from './emit/emitter.js';
import { Flag } from './emit/flags.js';
import { HOST, Outcome, Status } from './emit/services.js';
import {
  type Core,
  type Engine,
  type EngineFactory,
  Exit,
  type Fault,
  type Guard,
  type LogReader,
  type Platform,
  type Tracer,
  Vector,
  type WatchHit,
  type Watchpoint,
} from './engine.js';
import { fillCrcTable } from './integer/bits.js';
import { Field, Header, POISON_NUMBERS, Shared, State, segmentState } from './layout.js';
import { AccessFault } from './memory.js';
import { DEFAULT_TUNING, Optimizer, type Tuning } from './optimizer/optimizer.js';
import { LARGEST_REGION } from './optimizer/region-graph.js';
import { PAGE_SIZE } from './physical-memory.js';
import { drainTo, LOG_CAPACITY, logging } from './runtime/access-log.js';
import { Accesses } from './runtime/accesses.js';
import type { Block } from './runtime/block.js';
import { Breakpoints } from './runtime/breakpoints.js';
import { CodeCache } from './runtime/code-cache.js';
import { WasmCore } from './runtime/core.js';
import { dataHits, executionHits, reportInStatus, SINGLE_STEP } from './runtime/debug-registers.js';
import { linkDispatcher, OVERDRAFT } from './runtime/dispatcher.js';
import { Linker } from './runtime/linker.js';
import { Poison, testingPoison } from './runtime/poison.js';
import { type HostFunctions, processorServices, Raised } from './runtime/processor-services.js';
import { Spaces } from './runtime/spaces.js';
import { Tlb } from './runtime/tlb.js';
import type { WasmFunction } from './wasm/module-builder.js';
import { CANONICAL_END } from './wide-address-space.js';

/** The most that generated code can run after its fuel is gone. This close to a limit, instructions are stepped. */
const BRAKING_DISTANCE = OVERDRAFT + LARGEST_REGION + 1;
/** V8 swaps in its better code for a function only at the next call, so new code is left and entered again soon. */
const SHORTEST_STRETCH = 100_000;
const LONGEST_STRETCH = 20_000_000;

class WasmEngine implements Engine {
  readonly cores: readonly WasmCore[];
  fault: Fault = { vector: Vector.InvalidOpcode, instruction: 0 };
  private readonly words: Int32Array;
  private readonly linker: Linker;
  private readonly tlb: Tlb;
  private readonly code: CodeCache;
  private readonly spaces: Spaces;
  private readonly accesses: Accesses;
  private readonly optimizer: Optimizer;
  readonly codeWatchers = new Set<(address: number, length: number) => void>();
  private readonly breakpoints = new Breakpoints();
  /** By pointer size. Each is linked when it is first needed. */
  private readonly dispatchers: (() => Status)[] = [];
  private core: WasmCore;
  private currentTracer: Tracer | undefined;
  /** What the count of instructions will be when the fuel is 0. */
  private countAtEmpty = 0;
  private stretch = SHORTEST_STRETCH;
  private drainLog: (() => void) | undefined;
  private mustStop = false;
  private yielded = false;
  /** The block being stepped through, and the record that follows the last one stepped. */
  private stepped: Block | undefined;
  private nextRecord = 0;

  constructor(
    private readonly platform: Platform,
    coreCount: number,
    tuning: Tuning,
  ) {
    const { physical } = platform;
    const stop = (): void => this.stop();
    const hasBreakpoint = (address: number): boolean => this.breakpoints.anyAt(address);
    this.words = physical.words;
    this.cores = Array.from({ length: coreCount }, (_, number) => new WasmCore(number, platform));
    this.core = this.cores[0];
    this.core.activate();
    this.linker = new Linker(physical);
    this.tlb = new Tlb(physical, this.linker);
    this.code = new CodeCache(
      physical,
      this.linker,
      this.tlb,
      { stop, hasBreakpoint, watchers: this.codeWatchers },
      tuning.hotThreshold,
    );
    this.spaces = new Spaces(physical, this.tlb, this.code, stop);
    this.accesses = new Accesses(physical, this.tlb, stop, () => this.core.eip);
    this.optimizer = new Optimizer(physical, this.linker, this.code, hasBreakpoint, tuning);
    physical.observer = this.spaces;
    fillCrcTable(physical);
    for (const [name, service] of Object.entries(this.services()))
      this.linker.provide(HOST[name as keyof typeof HOST], service);
  }

  get instructions(): number {
    return this.countAtEmpty - this.words[State.Fuel / 4];
  }

  get watchHit(): WatchHit | undefined {
    return this.accesses.watchHit;
  }

  get tracer(): Tracer | undefined {
    return this.currentTracer;
  }

  set tracer(tracer: Tracer | undefined) {
    this.currentTracer = tracer;
    this.stop();
  }

  run(core: Core, budget: number, limit: number, resume: boolean): Exit {
    this.switchTo(this.cores[core.number]);
    this.accesses.watchHit = undefined;
    this.yielded = false;
    const start = this.instructions;
    try {
      return this.runUntil(start + budget, start + limit, resume);
    } catch (thrown) {
      this.accesses.abandon();
      this.core.repeating = undefined;
      if (thrown instanceof Raised) this.fault = thrown.fault;
      else if (thrown instanceof AccessFault)
        this.fault = { vector: Vector.PageFault, instruction: core.eip, page: thrown };
      else throw thrown;
      return Exit.Fault;
    } finally {
      this.drainLog?.();
    }
  }

  skip(count: number): boolean {
    if (this.currentTracer || this.breakpoints.any || this.accesses.watchpoints.size > 0) return false;
    this.countAtEmpty += count;
    return true;
  }

  addBreakpoint(space: AddressSpace | undefined, address: number, length = 1): () => void {
    const exact = space?.wrap(address) ?? address;
    if (length > 1 || !this.breakpoints.anyAt(exact)) this.code.split(exact, length);
    return this.breakpoints.add(space, exact, length);
  }

  addWatchpoint(watchpoint: Watchpoint): () => void {
    const own = { ...watchpoint };
    this.accesses.watchpoints.add(own);
    this.tlb.flush();
    this.stop();
    return () => void this.accesses.watchpoints.delete(own);
  }

  setGuard(guard: Guard): void {
    this.accesses.poison = new Poison(this.platform.physical, this.tlb, guard);
    this.code.rewriters.push(testingPoison);
    this.code.end = POISON_NUMBERS;
  }

  setLogReader(reader: LogReader): void {
    this.code.rewriters.push(logging);
    this.drainLog = drainTo(reader, this.words);
  }

  dispose(): void {
    this.code.clear();
    this.platform.physical.observer = undefined;
  }

  private runUntil(budgetEnd: number, limitEnd: number, resume: boolean): Exit {
    const { core, accesses } = this;
    for (let first = true; ; first = false) {
      const now = this.instructions;
      if (now >= limitEnd) return Exit.Limit;
      const atBreakpoint = this.breakpoints.anyAt(core.eip);
      if (
        atBreakpoint &&
        !(first && resume) &&
        core.repeating !== core.eip &&
        this.breakpoints.isAt(core.space, core.eip)
      )
        return Exit.Breakpoint;

      this.prepare();
      const clear = limitEnd - now - BRAKING_DISTANCE;
      const careful = atBreakpoint || clear < 0 || accesses.recording || core.needsStepping;
      const atPoint = careful ? this.stepThroughBlock(limitEnd) : this.runFreely(Math.min(budgetEnd - now, clear));
      if (this.yielded) return Exit.Yielded;
      if (atPoint && this.instructions >= budgetEnd) return Exit.Preempted;
      if (accesses.watchHit) return Exit.Watchpoint;
    }
  }

  private switchTo(core: WasmCore): void {
    if (core === this.core) return;
    this.setFuel(0);
    this.core.park();
    core.activate();
    this.words[State.Fuel / 4] = 0;
    this.core = core;
  }

  /** Does what had to wait until no generated code was on the stack. */
  private prepare(): void {
    const { core, accesses } = this;
    const { pointerSize } = core.space;
    this.drainLog?.();
    this.dispatchers[pointerSize] ??= linkDispatcher(this.linker, pointerSize);
    const recording = this.currentTracer !== undefined || core.usesDebugRegisters;
    if (recording && !accesses.recording) this.tlb.flush();
    accesses.recording = recording;
    this.spaces.enter(core.space, !recording && !accesses.poison && accesses.watchpoints.size === 0);
    if (this.code.isFull) {
      this.code.clear();
      this.stop();
    }
    if (this.optimizer.catchUp(core.space)) this.stretch = SHORTEST_STRETCH;
    if (this.mustStop) this.stepped = undefined;
    this.mustStop = false;
    this.words[Shared.Attention / 4] = 0;
  }

  /** Says whether it stopped at a preemption point. */
  private runFreely(fuel: number): boolean {
    if (this.drainLog) this.stretch = LOG_CAPACITY - BRAKING_DISTANCE;
    const stretched = fuel > this.stretch;
    this.setFuel(stretched ? this.stretch : Math.max(0, fuel));
    this.stepped = undefined;
    this.core.repeating = undefined;
    const atPoint = this.dispatchers[this.core.space.pointerSize]() === Status.Preempted;
    if (atPoint && stretched) this.stretch = Math.min(LONGEST_STRETCH, Math.round(1.25 * this.stretch));
    return atPoint;
  }

  /** A breakpoint always starts a block, and only a block's last instruction can be a preemption point. */
  private stepThroughBlock(limitEnd: number): boolean {
    const { core } = this;
    this.setFuel(0);
    if (core.usesDebugRegisters && !(core.systemFlags & Flag.Resume) && core.repeating !== core.eip)
      this.debugTrap(executionHits(core), core.eip);
    let atPoint = this.step(this.recordAt(core.eip));
    if (!this.currentTracer || core.usesDebugRegisters) return atPoint;
    const end = this.words[((this.stepped as Block).header + Header.End) >> 2];
    while (this.nextRecord < end && !this.mustStop && this.countAtEmpty < limitEnd) {
      this.nextRecord += Field.Size;
      atPoint = this.step(this.nextRecord - Field.Size);
    }
    return atPoint;
  }

  /** Runs one instruction, and says whether it ended at a preemption point. */
  private step(record: number): boolean {
    const { core, words, accesses } = this;
    const { eip, systemFlags } = core;
    const next = words[(record + Field.Next) >> 2];
    core.inhibitsTrap = false;
    accesses.startRecord();
    const outcome = (this.linker.functions[words[(record + Field.Handler) >> 2]] as WasmFunction)(record);
    this.countAtEmpty++;
    accesses.commit();
    if (systemFlags & Flag.Resume) core.eflags &= ~Flag.Resume;
    const repeats = outcome === Outcome.PreemptionPoint && core.eip === eip && this.isRepeat(this.stepped as Block);
    core.repeating = repeats ? eip : undefined;
    this.currentTracer?.instruction(core, eip, (next - eip) >>> 0, accesses.finishRecord());

    if (outcome === Outcome.SystemCall) this.systemCall();
    else if (!core.inhibitsTrap && (core.usesDebugRegisters || systemFlags & Flag.Trap)) {
      const hits = core.usesDebugRegisters ? dataHits(core, accesses.recorded) : 0;
      this.debugTrap(hits | (systemFlags & Flag.Trap ? SINGLE_STEP : 0), eip);
    }
    return outcome === Outcome.PreemptionPoint;
  }

  private recordAt(eip: number): number {
    const { words, stepped } = this;
    const follows =
      stepped &&
      this.nextRecord < words[(stepped.header + Header.End) / 4] &&
      words[(this.nextRecord - Field.Size + Field.Next) / 4] === (eip | 0) &&
      Math.abs(eip - stepped.address) < PAGE_SIZE;
    if (!follows || !stepped.isMappedIn(this.core.space)) {
      this.stepped = this.code.fetch(this.core.space, eip);
      this.nextRecord = this.stepped.header + Header.Size;
    }
    this.nextRecord += Field.Size;
    return this.nextRecord - Field.Size;
  }

  private isRepeat(block: Block): boolean {
    block.endsInRepeat ??= this.code.instructionsOf(block).at(-1)?.form.flow === Flow.Repeat;
    return block.endsInRepeat;
  }

  private debugTrap(bits: number, instruction: number): void {
    if (bits === 0) return;
    reportInStatus(this.core, bits);
    throw new Raised({ vector: Vector.Debug, instruction });
  }

  private setFuel(fuel: number): void {
    this.countAtEmpty = this.instructions + fuel;
    this.words[State.Fuel / 4] = fuel;
  }

  /** Makes generated code return to `runUntil` as soon as the current instruction ends. */
  private stop(): void {
    this.mustStop = true;
    this.words[Shared.Attention / 4] = 1;
  }

  private systemCall(): Status {
    const { core } = this;
    this.drainLog?.();
    this.yielded = !this.platform.systemCall(core);
    return this.yielded || this.mustStop || core.needsStepping ? Status.Stopped : Status.Left;
  }

  private findBlock(): number {
    const { space, eip } = this.core;
    if (this.code.isFull || this.breakpoints.anyAt(eip)) return 0;
    const block = this.code.fetch(space, eip);
    if (this.codeWatchers.size > 0 && this.breakpoints.anyAt(eip)) return 0;
    this.code.publish(block, space);
    return this.mustStop ? 0 : block.header;
  }

  private services(): HostFunctions {
    return {
      ...processorServices(
        this.platform,
        () => this.core,
        () => this.stop(),
      ),
      access: (address, size, use) => this.accesses.locate(this.core.space, address >>> 0, size, use),
      accessWide: (address: bigint, size: number, use: Use, segment: number) => {
        const number = Number(address);
        if (number >= -CANONICAL_END && number + size <= CANONICAL_END)
          return this.accesses.locate(this.core.space, number, size, use);
        const vector = segment === segmentState(SegmentNumber.Ss) ? Vector.StackSegment : Vector.GeneralProtection;
        throw new Raised({ vector, instruction: this.core.eip });
      },
      noteWideTarget: (jump: bigint, target: bigint) =>
        this.optimizer.noteTarget(this.core.space, Number(jump), Number(target)),
      guard: (low, high, size, write) =>
        this.accesses.poison?.check(this.core.space, (low >>> 0) + high * 2 ** 32, size, write !== 0),
      systemCall: () => this.systemCall(),
      findBlock: () => this.findBlock(),
      noteTarget: (jump, target) => this.optimizer.noteTarget(this.core.space, jump >>> 0, target >>> 0),
      review: (header, status) => this.optimizer.review(header, status, this.instructions) && this.stop(),
      attend: () => {
        this.accesses.commit();
        if (this.mustStop || this.core.needsStepping) return Status.Stopped;
        this.words[Shared.Attention / 4] = 0;
        return Status.Left;
      },
    };
  }
}

export function createTunedEngine(tuning: Partial<Tuning>): EngineFactory {
  return (platform, coreCount) => new WasmEngine(platform, coreCount, { ...DEFAULT_TUNING, ...tuning });
}

export const createWasmEngine: EngineFactory = createTunedEngine({});
