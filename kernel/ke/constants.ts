// The scheduler's vocabulary, with XP's numbers.

export enum ThreadState {
  Initialized,
  Ready,
  Running,
  Standby,
  Terminated,
  Waiting,
}

export enum WaitReason {
  Executive = 0,
  DelayExecution = 4,
  Suspended = 5,
  UserRequest = 6,
  WrUserRequest = 13,
  WrQueue = 15,
  WrLpcReceive = 16,
  WrLpcReply = 17,
}

/** DISPATCHER_HEADER.Type. */
export enum DispatcherType {
  NotificationEvent = 0,
  SynchronizationEvent = 1,
  Mutant = 2,
  Process = 3,
  Semaphore = 5,
  Thread = 6,
  NotificationTimer = 8,
  SynchronizationTimer = 9,
}

/** KPROCESSOR_MODE. */
export const USER_MODE = 1;

export const PRIORITY_COUNT = 32;
export const LOW_REALTIME_PRIORITY = 16;
export const HIGHEST_DYNAMIC_PRIORITY = 15;
export const NORMAL_BASE_PRIORITY = 8;

/** A workstation's quantum is two ticks. */
export const THREAD_QUANTUM = 6;
export const QUANTUM_PER_TICK = 3;

/** How much a thread's priority is boosted when its wait ends. */
export const EVENT_INCREMENT = 1;
export const IO_DISK_INCREMENT = 1;
export const IO_NAMED_PIPE_INCREMENT = 2;
export const IO_KEYBOARD_INCREMENT = 6;

export const KGDT_R0_CODE = 0x08;
export const KGDT_R0_DATA = 0x10;
export const KGDT_R3_CODE = 0x1b;
export const KGDT_R3_DATA = 0x23;
export const KGDT_R0_PCR = 0x30;
export const KGDT_R3_TEB = 0x3b;

export const EFLAGS_TRAP = 0x100;
/** Interrupts enabled, and the bit that is always set. */
export const EFLAGS_ALWAYS = 0x202;
/** The status flags, TF, DF, AC and ID. */
export const EFLAGS_USER = 0x240dd5;

export const OS_VERSION = { major: 5, minor: 1, build: 2600, servicePack: 0x300, platform: 2 };
export const CONTEXT_FULL = 0x10007;

export const DEBUG_REGISTERS = [
  ['Dr0', 0],
  ['Dr1', 1],
  ['Dr2', 2],
  ['Dr3', 3],
  ['Dr6', 6],
  ['Dr7', 7],
] as const;
/** The local enables, and each breakpoint's kind and length. */
export const DR7_USER = 0xffff0155;
export const DR6_USER = 0xe00f;

/** The parts of a CONTEXT, at either width. */
export const CONTEXT_CONTROL = 0x01;
export const CONTEXT_INTEGER = 0x02;
export const CONTEXT_SEGMENTS = 0x04;
export const CONTEXT_FLOATING_POINT = 0x08;
export const CONTEXT_DEBUG_REGISTERS = 0x10;
