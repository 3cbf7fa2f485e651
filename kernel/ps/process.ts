// A process: its EPROCESS, and the host-side halves of what that points to.

import type { AddressSpace } from '../../emulator/address-space.js';
import type { PeImage } from '../../images/pe-image.js';
import type { Kernel } from '../kernel.js';
import { EPROCESS, ETHREAD, PEB, RTL_USER_PROCESS_PARAMETERS } from '../layouts/index.js';
import type { ImageSegment } from '../mm/image-segment.js';
import type { VirtualMemory } from '../mm/virtual-memory.js';
import { SYNCHRONIZE } from '../ob/constants.js';
import type { Handles } from '../ob/handles.js';
import { defineType, KernelObject } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import { Extensions } from '../rtl/extensions.js';
import { listRecords } from '../rtl/list.js';
import { STATUS_PROCESS_IS_TERMINATING } from '../rtl/status.js';
import { ANSI } from '../rtl/strings.js';
import type { ViewOf } from '../rtl/struct.js';
import { Token } from '../se/token.js';
import type { UserMode } from '../user-mode.js';
import { grantClientAccess } from './client-access.js';
import { PROCESS_QUERY_INFORMATION, PROCESS_VM_READ } from './constants.js';
import { DebugPort } from './debug-port.js';
import { deleteProcess } from './exit.js';
import { Job } from './job.js';
import { Thread } from './thread.js';

export class Process extends KernelObject {
  static readonly type = defineType('Process', EPROCESS.size, {
    read: 0x410,
    write: 0xbeb,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0xfff,
  });
  readonly eprocess = EPROCESS.at(this.kernel.memory, this.address);
  readonly pcb = this.eprocess.Pcb;
  /** Its executable; undefined for the system's own processes, and after it has ended. */
  section: ImageSegment | undefined;
  /** The full path of its executable. */
  path = '';
  /** Its creation is in the security log, so its exit will be. */
  audited = false;
  /** Both are gone once it has ended. */
  parts: { vm?: VirtualMemory; handles?: Handles } = {};
  readonly extensions = new Extensions<Process>(this);

  /** The system DLLs of its width. */
  readonly userMode: UserMode;
  /** Of its executable. EPROCESS has room for the lower half only. */
  imageBase = 0;

  constructor(
    kernel: Kernel,
    readonly pointerSize = 4,
  ) {
    super(kernel, Process.type);
    this.userMode = kernel.userMode.forPointers(pointerSize);
  }

  override get dispatcher(): number {
    return this.address;
  }

  get id(): number {
    return this.eprocess.UniqueProcessId;
  }

  /** The first 15 characters of its executable's name. */
  get imageName(): string {
    return ANSI.read(this.kernel.memory, this.eprocess.ImageFileName.address, 15);
  }

  get image(): PeImage {
    return alive(this.section).image;
  }

  get hasAddressSpace(): boolean {
    return this.parts.vm !== undefined;
  }

  get vm(): VirtualMemory {
    return alive(this.parts.vm);
  }

  /** Its memory, as its own code sees it. */
  get memory(): AddressSpace {
    return this.vm.space;
  }

  get handles(): Handles {
    return alive(this.parts.handles);
  }

  get peb(): ViewOf<typeof PEB> {
    return PEB.at(this.memory, this.eprocess.Peb);
  }

  get parameters(): ViewOf<typeof RTL_USER_PROCESS_PARAMETERS> {
    return RTL_USER_PROCESS_PARAMETERS.at(this.memory, this.peb.ProcessParameters);
  }

  get token(): Token {
    return this.kernel.objects.at(this.eprocess.Token.Object, Token);
  }

  get job(): Job | undefined {
    return this.eprocess.Job ? this.kernel.objects.at(this.eprocess.Job, Job) : undefined;
  }

  get debugPort(): DebugPort | undefined {
    return this.eprocess.DebugPort ? this.kernel.objects.at(this.eprocess.DebugPort, DebugPort) : undefined;
  }

  /** Those that have not ended, oldest first. */
  get threads(): Thread[] {
    const addresses = listRecords(this.eprocess.ThreadListHead, ETHREAD.offsetOf('ThreadListEntry'));
    return [...addresses].map((address) => this.kernel.objects.at(address, Thread));
  }

  /** Idle, System, csrss and the shell: they have no image, and their threads are the host's routines. */
  get isSystem(): boolean {
    return this.path === '';
  }

  get hasExited(): boolean {
    return this.pcb.Header.SignalState > 0;
  }

  /** This process's instance of a higher layer's class. Its `dispose`, if any, runs at exit, while memory is still there. */
  state<T extends object>(type: new (process: Process) => T): T {
    return this.extensions.get(type);
  }

  override grant(token: Token, desired: number): number {
    return grantClientAccess(
      this,
      this.isSystem ? PROCESS_QUERY_INFORMATION | PROCESS_VM_READ : undefined,
      token,
      desired,
    );
  }

  override describe(): string {
    return `process ${this.id} (${this.imageName})`;
  }

  /** A negative count gives pages back. */
  chargeCommit(pages: number): void {
    const { eprocess, job } = this;
    job?.checkCommit(this, pages);
    this.kernel.frames.charge(pages);
    eprocess.CommitCharge += pages;
    eprocess.CommitChargePeak = Math.max(eprocess.CommitChargePeak, eprocess.CommitCharge);
    job?.countCommit(this, pages);
  }

  /** A negative size is that of a region that is gone. */
  countRegion(size: number): void {
    const { eprocess } = this;
    eprocess.NumberOfVads += Math.sign(size);
    eprocess.VirtualSize += size;
    eprocess.PeakVirtualSize = Math.max(eprocess.PeakVirtualSize, eprocess.VirtualSize);
    if (size < 0) this.countPages();
  }

  countPageFault(): void {
    const { job } = this;
    this.eprocess.Vm.PageFaultCount++;
    if (job) job.ejob.TotalPageFaultCount++;
    this.countPages();
  }

  private countPages(): void {
    const { Vm } = this.eprocess;
    this.eprocess.NumberOfPrivatePages = this.vm.tables.privatePages;
    Vm.WorkingSetSize = this.vm.tables.resident;
    Vm.PeakWorkingSetSize = Math.max(Vm.PeakWorkingSetSize, Vm.WorkingSetSize);
  }

  protected override deleted(): void {
    deleteProcess(this);
  }
}

function alive<Part>(part: Part | undefined): Part {
  if (part === undefined) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
  return part;
}
