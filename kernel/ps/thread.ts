// A thread: its ETHREAD, and the host routine that it is in, if it is in the kernel.
import type { Core } from '../../emulator/engine.js';
import { ApcQueue } from '../ke/apc-queue.js';
import { Callbacks } from '../ke/callbacks.js';
import { USER_MODE } from '../ke/constants.js';
import type { Processor } from '../ke/processor.js';
import type { Routine } from '../ke/routine.js';
import type { Wait } from '../ke/wait.js';
import { ETHREAD, KTRAP_FRAME, TEB } from '../layouts/index.js';
import { SYNCHRONIZE } from '../ob/constants.js';
import { defineType, KernelObject } from '../ob/object.js';
import { Extensions } from '../rtl/extensions.js';
import type { ViewOf } from '../rtl/struct.js';
import type { Token } from '../se/token.js';
import { grantClientAccess } from './client-access.js';
import { THREAD_QUERY_INFORMATION } from './constants.js';
import { deleteThread } from './exit.js';
import type { Process } from './process.js';

export class Thread extends KernelObject {
  static readonly type = defineType('Thread', ETHREAD.size, {
    read: 0x48,
    write: 0x37,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0x3ff,
  });
  readonly ethread = ETHREAD.at(this.kernel.memory, this.address);
  readonly tcb = this.ethread.Tcb;
  /** Where it is running. */
  processor: Processor | undefined;
  /** What it is doing in the kernel or in an API; undefined while it is in guest code. */
  routine: Routine | undefined;
  /** The names of the kernel's routines that it is in, outermost first. */
  readonly frames: string[] = [];
  wait: Wait | undefined;
  /** How many services it has called since it last slept. */
  restlessCalls = 0;
  readonly callbacks = new Callbacks(this);
  readonly userApcs: ApcQueue = new ApcQueue(this);
  /** It has been told to end, and will start to when it next runs. */
  mustExit = false;
  /** The token that it is impersonating, referenced. */
  impersonation: Token | undefined;
  /** What its program calls it, for a debugger. XP has no such field. */
  description = '';
  /** The program's own start routine. ETHREAD has room for the lower half only. */
  startAddress = 0;
  readonly extensions = new Extensions<Thread>(this);

  constructor(readonly process: Process) {
    super(process.kernel, Thread.type);
    this.ethread.ThreadsProcess = process.reference().address;
  }

  override get dispatcher(): number {
    return this.address;
  }

  get id(): number {
    return this.ethread.Cid.UniqueThread;
  }

  /** XP keeps it three bits to the left, above two other fields. */
  get createTime(): bigint {
    return BigInt.asUintN(64, this.ethread.CreateTime.QuadPart) >> 3n;
  }

  set createTime(time: bigint) {
    this.ethread.CreateTime.QuadPart = time << 3n;
  }

  /** As events carry them. */
  get ids(): { pid: number; tid: number } {
    return { pid: this.process.id, tid: this.id };
  }

  /** Its registers. Only a running thread has a core, and it may have another after each wait. */
  get core(): Core {
    if (!this.processor) throw new Error(`${this.describe()} is not running`);
    return this.processor.core;
  }

  /** False for one that has ended, and for a system thread, even while it has borrowed one to call a DLL. */
  get hasTeb(): boolean {
    return this.tcb.Teb !== 0 && !this.ethread.SystemThread;
  }

  get tebAddress(): number {
    return this.tcb.Teb;
  }

  get teb(): ViewOf<typeof TEB> {
    return TEB.at(this.process.memory, this.tcb.Teb);
  }

  /** Current only while it is off its processor. */
  get trapFrame(): ViewOf<typeof KTRAP_FRAME> {
    return KTRAP_FRAME.at(this.kernel.memory, this.tcb.TrapFrame);
  }

  /** The token against which its accesses are checked. */
  get token(): Token {
    return this.impersonation ?? this.process.token;
  }

  get isTerminating(): boolean {
    return this.ethread.Terminated !== 0;
  }

  get hasExited(): boolean {
    return this.tcb.Header.SignalState > 0;
  }

  get isSuspended(): boolean {
    return (this.tcb.SuspendCount > 0 || this.tcb.FreezeCount !== 0) && !this.isTerminating;
  }

  /** PsImpersonateClient, or with no token PsRevertThreadToSelf. */
  impersonate(token: Token | undefined): void {
    const previous = this.impersonation;
    this.impersonation = this.hasExited ? undefined : token?.reference();
    this.ethread.ActiveImpersonationInfo = Number(this.impersonation !== undefined);
    previous?.dereference();
  }

  /** Whether it has been alerted since this was last asked. */
  takeAlert(): boolean {
    const wasAlerted = this.tcb.Alerted.get(USER_MODE) !== 0;
    this.tcb.Alerted.set(USER_MODE, 0);
    return wasAlerted;
  }

  /** KeTestAlertThread: if an APC is queued, has it delivered on the way back to user mode. */
  testAlert(): boolean {
    if (this.userApcs.isEmpty) return false;
    this.tcb.ApcState.UserApcPending = 1;
    this.kernel.execution.interrupt();
    return true;
  }

  /** This thread's instance of a higher layer's class. Its `dispose`, if any, runs at exit. */
  state<T extends object>(type: new (thread: Thread) => T): T {
    return this.extensions.get(type);
  }

  override grant(token: Token, desired: number): number {
    return grantClientAccess(this, this.process.isSystem ? THREAD_QUERY_INFORMATION : undefined, token, desired);
  }

  override describe(): string {
    return `thread ${this.id}`;
  }

  protected override deleted(): void {
    deleteThread(this);
  }
}
