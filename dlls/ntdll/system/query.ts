// NtQuerySystemInformation.
import { cpuid } from '../../../emulator/cpuid.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { NANOSECONDS_PER_UNIT, TICK, toFileTime } from '../../../kernel/ke/clock.js';
import {
  ALLOCATION_GRANULARITY,
  LOWEST_USER_ADDRESS,
  SYSTEM_RANGE_START,
  USER_PROBE_ADDRESS,
} from '../../../kernel/mm/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INFO_LENGTH_MISMATCH, STATUS_INVALID_INFO_CLASS, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { layout } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { activeProcessors, PROCESSOR_LEVEL, PROCESSOR_REVISION, systemTimes } from './machine.js';
import { processEntrySize, runningProcesses, writeProcessList } from './processes.js';

const enum SystemClass {
  Basic = 0,
  Processor = 1,
  Performance = 2,
  TimeOfDay = 3,
  Process = 5,
  ProcessorPerformance = 8,
  Flags = 9,
  KernelDebugger = 35,
  RangeStart = 50,
}

const SYSTEM_PERFORMANCE_INFORMATION = layout('_SYSTEM_PERFORMANCE_INFORMATION', 0x138, {
  IdleProcessTime: [0x0, 'Int8B'],
  AvailablePages: [0x2c, 'Uint4B'],
  CommittedPages: [0x30, 'Uint4B'],
  CommitLimit: [0x34, 'Uint4B'],
});

interface Answer {
  size: number;
  write(address: number): void;
}

function answerFor({ kernel, memory }: Call, kind: SystemClass): Answer {
  const { frames, options, clock } = kernel;
  const plain = (values: Uint8Array | Uint32Array | BigInt64Array): Answer => ({
    size: values.byteLength,
    write: (address) => memory.write(address, new Uint8Array(values.buffer)),
  });
  switch (kind) {
    case SystemClass.Basic: {
      const pages = [PAGE_SIZE, frames.total, 1, frames.total];
      const addresses = [ALLOCATION_GRANULARITY, LOWEST_USER_ADDRESS, USER_PROBE_ADDRESS - 1];
      return plain(
        Uint32Array.of(0, TICK / NANOSECONDS_PER_UNIT, ...pages, ...addresses, activeProcessors(kernel), options.cpus),
      );
    }
    case SystemClass.Processor:
      return plain(Uint32Array.of(PROCESSOR_LEVEL << 16, PROCESSOR_REVISION, cpuid(1, 0)[3]));
    case SystemClass.Performance: {
      const values = {
        IdleProcessTime: systemTimes(kernel).reduce((sum, [idle]) => sum + idle, 0n),
        AvailablePages: frames.total - frames.used,
        CommittedPages: frames.committed,
        CommitLimit: frames.commitLimit,
      };
      return {
        size: SYSTEM_PERFORMANCE_INFORMATION.size,
        write: (address) => SYSTEM_PERFORMANCE_INFORMATION.initialize(memory, address, values),
      };
    }
    case SystemClass.TimeOfDay:
      return plain(BigInt64Array.of(toFileTime(options.bootTime), clock.systemTime, 0n, 0n, 0n, 0n));
    case SystemClass.Process: {
      const processes = runningProcesses(kernel);
      const size = processes.reduce((sum, process) => sum + processEntrySize(process), 0);
      return { size, write: (address) => writeProcessList(memory, address, processes) };
    }
    case SystemClass.ProcessorPerformance:
      return plain(BigInt64Array.from(systemTimes(kernel).flatMap((times) => [...times, 0n, 0n, 0n])));
    case SystemClass.Flags:
      return plain(Uint32Array.of(0));
    case SystemClass.KernelDebugger:
      return plain(Uint8Array.of(0, 1));
    case SystemClass.RangeStart:
      return plain(Uint32Array.of(SYSTEM_RANGE_START));
    default:
      throw new NtError(STATUS_INVALID_INFO_CLASS);
  }
}

export const systemInformation: Declaration[] = [
  stdcall(
    `NTSTATUS NtQuerySystemInformation(SYSTEM_INFORMATION_CLASS SystemInformationClass, PVOID SystemInformation,
      ULONG SystemInformationLength, PULONG ReturnLength)`,
    (call, kind, buffer, length, returned) => {
      const { size, write } = answerFor(call, kind);
      call.output(returned, size);
      if (length < size) return STATUS_INFO_LENGTH_MISMATCH;
      write(buffer);
      return STATUS_SUCCESS;
    },
  ),
];
