// What the kernel and the debugger ask of a CPU. Both engines implement this over the same physical memory.
import type { AddressSpace } from './address-space.js';
import type { AccessFault, Memory } from './memory.js';
import type { PhysicalMemory } from './physical-memory.js';

/** In the order of their encoding. */
export const GENERAL_REGISTERS = ['eax', 'ecx', 'edx', 'ebx', 'esp', 'ebp', 'esi', 'edi'] as const;
export type GeneralRegister = (typeof GENERAL_REGISTERS)[number];
/** Likewise. An index in either list is a register's number. */
export const WIDE_REGISTERS = [
  'rax',
  'rcx',
  'rdx',
  'rbx',
  'rsp',
  'rbp',
  'rsi',
  'rdi',
  'r8',
  'r9',
  'r10',
  'r11',
  'r12',
  'r13',
  'r14',
  'r15',
] as const;
export const SEGMENT_REGISTERS = ['es', 'cs', 'ss', 'ds', 'fs', 'gs'] as const;
export type SegmentRegister = (typeof SEGMENT_REGISTERS)[number];

export const FXSAVE_SIZE = 512;

/**
 * One processor, always in ring 3. Registers read as unsigned, and are exact whenever the host can look.
 * In long mode `eip` is all of RIP, while `eax` to `edi` are lower halves, and writing one clears the upper half.
 */
export interface Core extends Record<GeneralRegister | 'eip' | 'eflags', number> {
  readonly number: number;
  /** CR3. The core is in long mode while this has pointers of 8 bytes. */
  space: AddressSpace;
  /** A whole general register, by number, as `Memory.pointer` would read it: in long mode signed, and exact up to 2^53. */
  register(number: number): number;
  setRegister(number: number, value: number): void;
  /** The same in long mode, exact and unsigned. */
  register64(number: number): bigint;
  setRegister64(number: number, value: bigint): void;
  /** In long mode, the base of GS. Every other segment then starts at 0, whatever selectors are loaded. */
  gsBase: number;
  /** The XMM registers themselves, 16 bytes each. Valid until the engine next runs. */
  readonly xmm: DataView;
  /** GDTR: where this core's descriptors are in the platform's supervisor memory. */
  gdt: { base: number; limit: number };
  /** IDTR, for `sidt`. */
  idt: { base: number; limit: number };
  selector(segment: SegmentRegister): number;
  /** Reads the descriptor from the GDT afresh. Returns false, changing nothing, if ring 3 may not load it. */
  loadSegment(segment: SegmentRegister, selector: number): boolean;
  /** DR0 to DR7. */
  debugRegister(index: number): number;
  setDebugRegister(index: number, value: number): void;
  /** Writes the x87, MMX and SSE state as `fxsave` would, or in long mode `fxsave64`. */
  saveFloatingPoint(area: Uint8Array): void;
  restoreFloatingPoint(area: Uint8Array): void;
  /** `fld` and `fstp` of a double, for host functions that take or return one on the x87 stack. */
  pushFloat(value: number): void;
  popFloat(): number;
}

/** Why `run` returned. */
export const enum Exit {
  /** The budget is spent and the core has just passed a preemption point. Outranks Limit and Watchpoint. */
  Preempted,
  /** Exactly `limit` instructions ran. */
  Limit,
  /** See `Engine.fault`. */
  Fault,
  /** The platform's `systemCall` returned false. */
  Yielded,
  /** EIP is at a breakpoint; that instruction has not run. */
  Breakpoint,
  /** The last instruction touched watched memory; see `Engine.watchHit`. */
  Watchpoint,
}

export const enum Vector {
  DivideError = 0,
  Debug = 1,
  Breakpoint = 3,
  Overflow = 4,
  BoundRange = 5,
  InvalidOpcode = 6,
  SegmentNotPresent = 11,
  StackSegment = 12,
  GeneralProtection = 13,
  PageFault = 14,
  FloatingPoint = 16,
  Simd = 19,
}

/** EIP is where the hardware leaves it: at the instruction for a fault, past it for a trap. */
export interface Fault {
  vector: Vector;
  /** The address of the instruction that caused it. */
  instruction: number;
  /** For a page fault. */
  page?: AccessFault;
  /** What an operating system would learn by decoding the instruction. */
  detail?: 'privileged' | 'quotient-overflow' | 'misplaced-lock' | 'too-long';
  /** For the general protection fault of `int n` (other than 3 and 4): n, and the address after the instruction. */
  interrupt?: { number: number; next: number };
}

export interface Watchpoint {
  /** Undefined for every address space. */
  space: AddressSpace | undefined;
  address: number;
  length: number;
  read: boolean;
  write: boolean;
  /**
   * Hears of each hit as soon as its instruction has retired, and may do whatever `Platform.systemCall` may. The run
   * stops only if it returns true. An engine may instead stop as for any other watchpoint, without calling it.
   */
  onHit?(hit: WatchHit): boolean;
}

export interface WatchHit {
  /** The address of the instruction that made the access. */
  instruction: number;
  address: number;
  length: number;
  write: boolean;
}

/**
 * Is asked before each access to a page that is not in the TLB, and returns a bit for each byte of that page, or nothing
 * for all clear. It is then asked only about accesses to the marked bytes, and never about those through ESP.
 * What it throws comes out of `run`, with the core at that instruction.
 */
export type Guard = (space: AddressSpace, address: number, length: number, write: boolean) => Uint8Array | undefined;

export const enum Logged {
  Read,
  Write,
  Modify,
  /** Likewise, atomically. */
  Locked,
  /** The address of these two is ESP afterwards, and their place is the next instruction. */
  Call,
  Return,
}

/** An entry is the two halves of an address, and those of the instruction's. Its last word also has these two fields. */
export const LOG_ENTRY_WORDS = 4;
export const LOG_LENGTH_SHIFT = 16;
export const LOG_LENGTH_MASK = 0xfff;
export const LOG_KIND_SHIFT = 28;

/**
 * Gets the first `end` words of the log: what one core has done since the last time, but for pushes, pops and accesses
 * through FS or GS. An access may be listed twice. The log is empty at each system call, and when `run` returns.
 */
export type LogReader = (entries: Int32Array, end: number) => void;

/** Sees every instruction, and must change nothing. */
export interface Tracer {
  /** An instruction has retired; the core shows its effects. `accesses` is reused for the next one. */
  instruction(core: Core, address: number, length: number, accesses: readonly MemoryAccess[]): void;
}

export interface MemoryAccess {
  address: number;
  length: number;
  write: boolean;
  /** What was read or written: the first `length` bytes. */
  data: Uint8Array;
}

/** What a CPU asks of the machine around it. */
export interface Platform {
  readonly physical: PhysicalMemory;
  /** Where the descriptor tables are. */
  readonly supervisor: Memory;
  /**
   * `sysenter`, which changes no register, or `syscall`, which sets RCX and R11, has retired; EIP is past it.
   * May change any register and any memory, but not the core's address
   * space. True goes on at the core's EIP; false makes `run` return Exit.Yielded.
   */
  systemCall(core: Core): boolean;
  /** For `rdtsc`. */
  timestamp(core: Core): bigint;
}

export interface Engine {
  readonly cores: readonly Core[];
  /** Retired so far, on all cores. Exact inside the platform's and the tracer's callbacks too. */
  readonly instructions: number;
  readonly fault: Fault;
  /** Set if the last instruction of the last `run` touched watched memory, whatever the Exit. */
  readonly watchHit: WatchHit | undefined;
  tracer: Tracer | undefined;
  /** Each is told of a block that is about to run for the first time since its bytes changed. It may add a breakpoint there. */
  readonly codeWatchers?: Set<(address: number, length: number) => void>;

  /**
   * Runs until the first preemption point at which `budget` or more instructions have retired (the budget may be
   * zero or less), or until exactly `limit` have. Preemption points depend on the guest's code alone, so splitting
   * a run by limits, breakpoints or tracing never moves the place where it is preempted.
   * `resume` runs the first instruction even if it has a breakpoint.
   */
  run(core: Core, budget: number, limit: number, resume: boolean): Exit;

  /**
   * Between runs: counts instructions whose whole effect the platform brings about itself.
   * Refuses if a tracer, a breakpoint or a watchpoint might have seen them.
   */
  skip(count: number): boolean;

  /** Invisible to the guest, and effective at once, also in hot code. Each returns its own removal. */
  addBreakpoint(space: AddressSpace | undefined, address: number, length?: number): () => void;
  addWatchpoint(watchpoint: Watchpoint): () => void;
  /** Before the first run. Not every engine has it. */
  setGuard?(guard: Guard): void;
  /** Likewise. */
  setLogReader?(reader: LogReader): void;
  /** Frees what the garbage collector cannot. */
  dispose(): void;
}

/** Thrown by an engine that cannot run a kind of program. */
export class UnsupportedByEngine extends Error {}

export type EngineFactory = (platform: Platform, coreCount: number) => Engine;
