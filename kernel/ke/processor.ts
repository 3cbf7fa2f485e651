// One core as the kernel sees it: its KPCR, its GDT, and the switch from one thread to the next.

import type { Core } from '../../emulator/engine.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { SwitchReason } from '../event-types.js';
import type { Kernel } from '../kernel.js';
import { KGDTENTRY, KPCR, type KPRCB, KTRAP_FRAME, KTSS } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import type { ViewOf } from '../rtl/struct.js';
import { WIDE_SELECTORS } from '../rtl/wide-context.js';
import {
  KGDT_R0_CODE,
  KGDT_R0_DATA,
  KGDT_R0_PCR,
  KGDT_R3_CODE,
  KGDT_R3_DATA,
  KGDT_R3_TEB,
  ThreadState,
} from './constants.js';
import { fillInterruptTable } from './interrupts.js';
import { loadTrapFrame, saveTrapFrame } from './trap-frame.js';

const BOOT_PCR = 0xffdff000;
const BOOT_GDT = 0x8003f000;
const GDT_SIZE = 0x400;
const IDT_SIZE = 0x800;
const KGDT_TSS = 0x28;
/** x64's selectors mean other things than x86's, so a 64-bit thread has the upper half of the GDT for its table. */
const WIDE_GDT = GDT_SIZE / 2;

/** A descriptor's access byte, and its size bits: 32-bit, with the limit in pages or in bytes. */
const KERNEL_CODE = 0x9b;
const KERNEL_DATA = 0x93;
const USER_CODE = 0xfb;
const USER_DATA = 0xf3;
const BUSY_TSS = 0x8b;
const FLAT = 0xcf;
const BYTE_GRANULAR = 0x40;

export class Processor {
  readonly number: number;
  /** Its bit in an affinity mask. */
  readonly mask: number;
  readonly pcr: ViewOf<typeof KPCR>;
  readonly prcb: ViewOf<typeof KPRCB>;
  private readonly tss: ViewOf<typeof KTSS>;
  private readonly gdt: Core['gdt'];
  private wideGdt: Core['gdt'] | undefined;

  constructor(
    private readonly kernel: Kernel,
    readonly core: Core,
  ) {
    this.number = core.number;
    this.mask = 2 ** core.number;
    const pcr = this.allocatePage(BOOT_PCR);
    const gdt = this.allocatePage(BOOT_GDT);
    this.tss = KTSS.initialize(kernel.memory, gdt + GDT_SIZE + IDT_SIZE, { Ss0: KGDT_R0_DATA, IoMapBase: KTSS.size });
    fillInterruptTable(kernel.memory, gdt + GDT_SIZE);
    this.pcr = KPCR.initialize(kernel.memory, pcr, {
      SelfPcr: pcr,
      Prcb: pcr + KPCR.offsetOf('PrcbData'),
      GDT: gdt,
      IDT: gdt + GDT_SIZE,
      TSS: this.tss.address,
      MajorVersion: 1,
      MinorVersion: 1,
      SetMember: this.mask,
      Number: this.number,
    });
    this.prcb = Object.assign(this.pcr.PrcbData, {
      MajorVersion: 1,
      MinorVersion: 1,
      Number: this.number,
      SetMember: this.mask,
    });
    this.gdt = { base: gdt, limit: GDT_SIZE - 1 };
    core.gdt = this.gdt;
    core.idt = { base: gdt + GDT_SIZE, limit: IDT_SIZE - 1 };
    this.setDescriptor(KGDT_R0_CODE, KERNEL_CODE);
    this.setDescriptor(KGDT_R0_DATA, KERNEL_DATA);
    this.setDescriptor(KGDT_R3_CODE, USER_CODE);
    this.setDescriptor(KGDT_R3_DATA, USER_DATA);
    this.setDescriptor(KGDT_TSS, BUSY_TSS, this.tss.address, KTSS.size);
    this.setDescriptor(KGDT_R0_PCR, KERNEL_DATA, pcr);
    this.setDescriptor(KGDT_R3_TEB, USER_DATA, 0);
  }

  get current(): Thread {
    return this.kernel.ps.threadAt(this.prcb.CurrentThread);
  }

  /** The thread in the Standby state here. */
  get next(): Thread | undefined {
    const address = this.prcb.NextThread;
    return address ? this.kernel.ps.threadAt(address) : undefined;
  }

  get idleThread(): Thread {
    return this.kernel.ps.threadAt(this.prcb.IdleThread);
  }

  start(idleThread: Thread): void {
    this.prcb.IdleThread = idleThread.address;
    this.enter(idleThread);
  }

  /** SwapContext. The caller decides what becomes of the old thread. */
  switchTo(thread: Thread, reason: SwitchReason): void {
    const old = this.current;
    if (old.hasTeb) saveTrapFrame(old, this.core);
    old.processor = undefined;
    old.process.pcb.ActiveProcessors &= ~this.mask;
    this.enter(thread);
    this.prcb.KeContextSwitches++;
    thread.tcb.ContextSwitches++;
    const { events, clock } = this.kernel;
    if (!events.isHeard('thread.switch')) return;
    const { Priority: priority } = thread.tcb;
    events.emit('thread.switch', thread.ids, {
      cpu: this.number,
      cpuTime: clock.processorTime,
      priority,
      previous: old.id,
      reason: old === this.idleThread ? 'idle' : reason,
    });
  }

  private enter(thread: Thread): void {
    const { tcb } = thread;
    thread.processor = this;
    tcb.State = ThreadState.Running;
    tcb.NextProcessor = this.number;
    thread.process.pcb.ActiveProcessors |= this.mask;
    this.prcb.CurrentThread = thread.address;
    this.pcr.NtTib.Self = tcb.Teb;
    this.tss.Esp0 = tcb.TrapFrame + KTRAP_FRAME.offsetOf('V86Es');
    if (!thread.hasTeb) return;
    this.core.space = thread.process.memory;
    this.core.gdt = this.gdt;
    if (thread.process.pointerSize === 8) this.useWideGdt();
    else this.setDescriptor(KGDT_R3_TEB, USER_DATA, tcb.Teb);
    loadTrapFrame(thread, this.core);
  }

  private useWideGdt(): void {
    const isFilled = this.wideGdt !== undefined;
    this.wideGdt ??= { base: this.gdt.base + WIDE_GDT, limit: WIDE_GDT - 1 };
    this.core.gdt = this.wideGdt;
    if (isFilled) return;
    for (const [name, selector] of Object.entries(WIDE_SELECTORS))
      this.setDescriptor(selector, name === 'SegCs' ? USER_CODE : USER_DATA);
  }

  /** The first processor's pages are at XP's addresses; the others' come from pool. */
  private allocatePage(bootAddress: number): number {
    if (this.number > 0) return this.kernel.pool.allocate(PAGE_SIZE, 'KPcr');
    this.kernel.system.mapPage(bootAddress);
    return bootAddress;
  }

  /** With a base, the segment has a length in bytes; without, it is flat. */
  private setDescriptor(selector: number, access: number, base?: number, length = PAGE_SIZE): void {
    const { memory } = this.kernel;
    const address = this.core.gdt.base + Math.floor(selector / KGDTENTRY.size) * KGDTENTRY.size;
    const [start, limit, size] = base === undefined ? [0, 0xffff, FLAT] : [base, length - 1, BYTE_GRANULAR];
    memory.setU32(address, (start << 16) | limit);
    memory.setU32(address + 4, (start & 0xff000000) | (size << 16) | (access << 8) | ((start >>> 16) & 0xff));
  }
}
