// KUSER_SHARED_DATA: one frame that the kernel writes and every process sees read-only.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { IMAGE_FILE_MACHINE_I386 } from '../../images/constants.js';
import type { Kernel } from '../kernel.js';
import { type KSYSTEM_TIME, KUSER_SHARED_DATA } from '../layouts/index.js';
import { KERNEL_SHARED_DATA, MEM_PRIVATE } from '../mm/constants.js';
import { Segment } from '../mm/segment.js';
import { SYSTEM_ROOT } from '../rtl/paths.js';
import { cookieFor } from '../rtl/random.js';
import { WIDE } from '../rtl/strings.js';
import type { ViewOf } from '../rtl/struct.js';
import { OS_VERSION } from './constants.js';

/** 15.625 ms, in units of 2^-24 ms. */
const TICK_COUNT_MULTIPLIER = 0x0fa00000;
const RET = 0xc3n;
const NT_PRODUCT_WIN_NT = 1;
const VER_SUITE_SINGLEUSERTS = 0x100;
/** PF_COMPARE_EXCHANGE_DOUBLE, PF_MMX, PF_XMMI, PF_RDTSC, PF_XMMI64 and PF_SSE3. */
const PROCESSOR_FEATURES = [2, 3, 6, 8, 10, 13];

export class SharedData extends Segment {
  readonly type = MEM_PRIVATE;
  readonly path = undefined;
  readonly view: ViewOf<typeof KUSER_SHARED_DATA>;

  constructor(kernel: Kernel) {
    super(kernel, PAGE_SIZE);
    this.frames.set(0, kernel.system.mapPage(KERNEL_SHARED_DATA));
    this.view = KUSER_SHARED_DATA.initialize(kernel.memory, KERNEL_SHARED_DATA, {
      TickCountMultiplier: TICK_COUNT_MULTIPLIER,
      ImageNumberLow: IMAGE_FILE_MACHINE_I386,
      ImageNumberHigh: IMAGE_FILE_MACHINE_I386,
      NtProductType: NT_PRODUCT_WIN_NT,
      ProductTypeIsValid: 1,
      NtMajorVersion: OS_VERSION.major,
      NtMinorVersion: OS_VERSION.minor,
      SuiteMask: VER_SUITE_SINGLEUSERTS,
      Cookie: cookieFor(kernel.options.seed, 'the system'),
      NumberOfPhysicalPages: kernel.frames.total,
    });
    WIDE.write(kernel.memory, this.view.NtSystemRoot.address, SYSTEM_ROOT);
    for (const feature of PROCESSOR_FEATURES) this.view.ProcessorFeatures.set(feature, 1);
  }

  /** Waits for the first process, since ntdll is not laid out before. */
  setSystemCall(): void {
    const { userMode } = this.kernel;
    this.view.SystemCall = userMode.address('ntdll!KiFastSystemCall');
    this.view.SystemCallReturn = userMode.address('ntdll!KiFastSystemCallRet');
    this.view.TestRetInstruction = RET;
  }

  setTime(ticks: number, interruptTime: bigint, systemTime: bigint): void {
    this.view.TickCountLow = ticks;
    setSystemTime(this.view.TickCount, BigInt(ticks));
    setSystemTime(this.view.InterruptTime, interruptTime);
    setSystemTime(this.view.SystemTime, systemTime);
  }

  protected initialBytes(): Uint8Array {
    throw new Error('the shared page is always resident');
  }

  protected unused(): void {}
}

function setSystemTime(time: ViewOf<typeof KSYSTEM_TIME>, value: bigint): void {
  time.memory.setU64(time.address, value);
  time.High2Time = time.High1Time;
}
