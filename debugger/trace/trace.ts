// Feeds a format with the instructions, API calls and events that pass the filters. It only looks, so the run is the
// same as without it.

import type { Result } from '../../dlls/api/index.js';
import { type Core, type MemoryAccess, type Tracer, WIDE_REGISTERS } from '../../emulator/engine.js';
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Thread } from '../../kernel/ps/thread.js';
import {
  intercept,
  isProgramsOwn,
  isService,
  peekReturnAddress,
  type SeenCall,
} from '../../machine/inspection/intercept.js';
import { type Module, moduleName, Symbols } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { apiName } from './call-text.js';
import { CallLog } from './calls.js';
import { EFLAGS_INDEX, type Format, type Tracked, WIDE_INDEX } from './format.js';

interface Filters {
  /** Which calls a format that shows calls is given: by default the program's own. */
  calls?: { apis: boolean; services: boolean };
  /** Code in these modules; for API calls, those that they make or export. */
  modules?: readonly string[];
  /** Calls that match one of these, as `Name` or `module!Name` with wildcards. */
  only?: readonly string[];
  thread?: number;
  /** The most records. */
  count?: number;
}

export class Trace implements Tracer {
  /** How many records have been written. */
  records = 0;
  private readonly threads = new WeakMap<Thread, Tracked>();
  /** By thread: whether the program's latest call was of a wanted module, as those nested in it then are. */
  private readonly isInWantedCall = new WeakMap<Thread, boolean>();
  private readonly modules: Set<string> | undefined;
  private readonly patterns: ((name: string) => boolean)[] | undefined;
  private readonly calls: CallLog | undefined;
  private current: Tracked | undefined;
  /** The module that the last instruction was in, and whether it is wanted. */
  private range = { base: 0, size: 0, isWanted: false };
  private stopWatching: (() => void) | undefined;
  private isFinished = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly format: Format,
    private readonly filters: Filters,
  ) {
    this.modules = filters.modules && new Set(filters.modules.map((name) => moduleName(name).toLowerCase()));
    this.patterns = filters.only?.map((text) =>
      wildcard(text.includes('!') ? text.replace(/\.dll!/i, '!') : `*!${text}`),
    );
    this.calls = format.call && new CallLog((record) => format.call?.(record));
  }

  start(): void {
    const { kernel, format, calls } = this;
    if (this.stopWatching || this.isFinished) return;
    const onEvent = (event: KernelEvent): void => {
      if (this.isOpen && format.event?.(event)) this.records++;
    };
    kernel.events.listeners.add(onEvent);
    const remove = calls && intercept(kernel, (call, proceed) => this.follow(calls, call, proceed), 'all');
    if (format.instruction) kernel.engine.tracer = this;
    this.stopWatching = () => {
      kernel.events.listeners.delete(onEvent);
      remove?.();
      kernel.engine.tracer = undefined;
    };
  }

  /** Must be called whenever a thread is about to enter guest code, where the kernel may have changed its registers. */
  enter(thread: Thread): void {
    if (!this.isOpen) this.finish();
    if (!this.stopWatching) return;
    const isWide = thread.process.pointerSize === 8;
    const registers = (): Uint32Array => new Uint32Array(WIDE_INDEX + (isWide ? 2 * WIDE_REGISTERS.length : 0));
    this.current = this.threads.get(thread) ?? {
      thread,
      ...thread.ids,
      isWide,
      before: registers(),
      after: registers(),
    };
    this.threads.set(thread, this.current);
    // A pause may fall after any call. It must not decide whether the call's result is shown with the next instruction.
    if (this.current.eip !== thread.core.eip || this.kernel.execution.isInNestedCall)
      this.snapshot(thread.core, this.current.after);
    this.range = { base: 0, size: 0, isWanted: false };
  }

  instruction(core: Core, address: number, _length: number, accesses: readonly MemoryAccess[]): void {
    const who = this.current as Tracked;
    const { thread = who.tid } = this.filters;
    if (thread !== who.tid || !this.isOpen) return;
    const { before, after } = who;
    who.before = after;
    who.after = before;
    who.eip = core.eip;
    this.snapshot(core, before);
    if (this.modules && !this.isInWantedModule(who.thread, address)) return;
    if (this.format.instruction?.(who, core, address, accesses)) this.records++;
  }

  finish(): void {
    if (this.isFinished) return;
    this.isFinished = true;
    this.stopWatching?.();
    this.stopWatching = undefined;
    this.calls?.close();
    this.format.finish?.();
  }

  private get isOpen(): boolean {
    return this.records < (this.filters.count ?? Infinity);
  }

  private snapshot(core: Core, registers: Uint32Array): void {
    registers[0] = core.eax;
    registers[1] = core.ecx;
    registers[2] = core.edx;
    registers[3] = core.ebx;
    registers[4] = core.esp;
    registers[5] = core.ebp;
    registers[6] = core.esi;
    registers[7] = core.edi;
    if (this.format.needsFlags) registers[EFLAGS_INDEX] = core.eflags;
    for (let index = WIDE_INDEX; index < registers.length; index += 2) {
      const whole = core.register64((index - WIDE_INDEX) >> 1);
      registers[index] = Number(whole & 0xffff_ffffn);
      registers[index + 1] = Number(whole >> 32n);
    }
  }

  private wants(module: Pick<Module, 'name'> | undefined): boolean {
    return !this.modules || (module !== undefined && this.modules.has(module.name.toLowerCase()));
  }

  private isInWantedModule({ process }: Thread, address: number): boolean {
    if (address < this.range.base || address >= this.range.base + this.range.size) {
      const module = new Symbols(process).moduleAt(address);
      this.range = { base: module?.base ?? 0, size: module?.size ?? 0, isWanted: this.wants(module) };
    }
    return this.range.isWanted;
  }

  private follow(log: CallLog, call: SeenCall, proceed: (call: SeenCall) => Result): Result {
    const { apis = true, services = false } = this.filters.calls ?? {};
    const isOwn = isProgramsOwn(call);
    const asService = services && isService(call);
    if (!this.isOpen) return proceed(call);
    if (isOwn && this.modules) this.isInWantedCall.set(call.thread, this.isOfWantedModule(call));
    if (!(asService || (apis && isOwn)) || !this.takes(call)) return proceed(call);
    return log.follow(call, proceed, asService ? Number(apis && !isOwn) : undefined);
  }

  /** Counts the call if it is wanted. */
  private takes({ thread, api }: SeenCall): boolean {
    if (this.patterns?.some((matches) => matches(apiName(api))) === false) return false;
    const { thread: id } = this.filters;
    const isWanted =
      (id === undefined || id === thread.id) && (!this.modules || this.isInWantedCall.get(thread) === true);
    if (isWanted) this.records++;
    return isWanted;
  }

  private isOfWantedModule(call: SeenCall): boolean {
    const caller = new Symbols(call.process).moduleAt(peekReturnAddress(call));
    return this.wants({ name: moduleName(call.api.dll) }) || this.wants(caller);
  }
}
