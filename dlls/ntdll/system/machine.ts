// Facts about the machine that both the native and the Win32 queries give.
import { ticksToUnits } from '../../../kernel/ke/clock.js';
import type { Kernel } from '../../../kernel/kernel.js';

/** Family 6, model 26, stepping 5, as `cpuid` has it. */
export const PROCESSOR_LEVEL = 6;
export const PROCESSOR_REVISION = 0x1a05;

export const activeProcessors = ({ options }: Kernel): number => 2 ** options.cpus - 1;

/** For each processor its idle, kernel and user time. As on Windows, kernel time includes idle time. */
export const systemTimes = ({ scheduler }: Kernel): bigint[][] =>
  scheduler.processors.map(({ idleThread, prcb }) =>
    [idleThread.tcb.KernelTime, prcb.KernelTime, prcb.UserTime].map(ticksToUnits),
  );
