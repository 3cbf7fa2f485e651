// The library's public types for making and running a machine.
import type { WindowView } from '../../kernel/win32k/view-types.js';
import type { Callee } from '../callee.js';
import type { Reporter } from '../report/types.js';
import type {
  ApiBody,
  ApiObserver,
  GuestModule,
  GuestProcess,
  GuestThread,
  Location,
  MachineEvent,
  Unhook,
} from './types.js';

export interface MachineOptions {
  /** 1 to 32; the default is 4. */
  cpus?: number;
  /** Picks the schedule and the guest's random numbers; the default is 0. */
  seed?: number;
  /** With `aimed` and a seed, the run that `minint explore` made with that seed. */
  schedule?: 'rounds' | 'pct' | 'aimed';
  /** At a heap error or a data race, the run ends with the reason `halt`, and the report as its message. */
  sanitize?: 'heap' | 'race' | 'heap,race';
  /** Report no race on these variables, or in these functions, files or modules. `*` and `?` are wildcards. */
  suppress?: readonly string[];
  /** Megabytes of RAM; the default is 1024. */
  memory?: number;
  /** The time at boot; the default is 2026-01-01T00:00:00Z. */
  clock?: Date;
  entropy?: 'seed' | 'host';
  /** The JSON of a policy file, parsed. */
  policy?: object;
  /** Added to Windows' usual variables, for every launch. */
  env?: Record<string, string>;
  /** By path under C:\work. A string is written as UTF-8. */
  files?: Record<string, Uint8Array | string>;
  /** All of standard input; by default there is none. */
  stdin?: Uint8Array | string;
  /** What a user does in the programs' dialogs, such as `type 101 ada; click OK`. */
  gui?: string;
  /** Takes the output as it comes, in place of `stdout` and `stderr`. */
  onOutput?(stream: 'stdout' | 'stderr', bytes: Uint8Array): void;
}

export interface NodeMachineOptions extends MachineOptions {
  engine?: 'wasm' | 'unicorn';
  /** A folder of the host's to be C:\work. The guest's changes stay in memory, unless `write` is set. */
  folder?: string;
  write?: boolean;
  mounts?: { host: string; guest: string; writable?: boolean }[];
  /** No sandbox, as with --host. Programs start in `folder`, or else in the process's current folder. */
  host?: boolean;
  /** Further folders in which to seek DLLs. */
  dllPath?: readonly string[];
}

interface LaunchOptions extends Callee {
  args?: readonly string[];
  env?: Record<string, string>;
  /** For a program given as bytes, its name in C:\work; the default is program.exe. */
  name?: string;
}

interface LaunchedProgram {
  /** Undefined until the machine has run far enough to create it. */
  readonly process: GuestProcess | undefined;
  /** Undefined until it has ended. */
  readonly exitCode: number | undefined;
}

export interface RunLimits {
  /** Counted from this call, on all cores. */
  maxInstructions?: number;
  /** Milliseconds of real time. */
  timeout?: number;
}

/** A string is ANSI. Bytes are passed by address, and get what the function leaves in them. A bigint has 64 bits. */
export type CallArgument =
  number | bigint | boolean | null | string | Uint8Array | { wide: string } | { double: number } | { float: number };

export interface CallOptions extends RunLimits {
  /** The default serves for both stdcall and cdecl. A 64-bit process has only one. */
  convention?: 'stdcall' | 'cdecl' | 'thiscall' | 'fastcall';
  /** The default is `int32`, which is unsigned; `int64` is signed. */
  returns?: 'int32' | 'int64' | 'pointer' | 'double' | 'float';
}

export interface RunResult {
  /**
   * `exit`: every launched program has ended. `stopped`: by `stop`, or at the place that was asked for. `limit`: one
   * of the RunLimits. After `deadlock`, and after `halt` (something is not implemented, or the machine has run out of
   * something), the machine cannot go on. But a program that waits for a user gives `deadlock` too, and goes on after `gui`.
   */
  reason: 'exit' | 'stopped' | 'limit' | 'deadlock' | 'halt';
  /** Of the program that was launched last, once it has ended. */
  exitCode?: number;
  /** For a deadlock, a halt, or a crash or loader failure of that program: what happened. */
  message?: string;
}

export type DumpKind = 'physical' | 'crash' | 'process' | 'image';

export interface Machine {
  /** Run so far, on all cores. */
  readonly instructions: number;
  /** The programs that are alive, oldest first. */
  readonly processes: GuestProcess[];
  /** The thread that is running, or else the first of the oldest program. These two throw if no program is alive. */
  readonly thread: GuestThread;
  readonly process: GuestProcess;
  /** What has been written so far, decoded as UTF-8. */
  readonly stdout: string;
  readonly stderr: string;
  /** The top-level windows with their controls, from the front to the back. */
  readonly windows: WindowView[];
  /** Filled while the policy has `audit`. */
  readonly securityLog: { id: number; text: string }[];

  /** Takes an executable's bytes, a name among `files`, or in Node a host path. It starts when the machine next runs. */
  launch(program: string | Uint8Array, options?: LaunchOptions): LaunchedProgram;
  /** Rejects if a launch fails, and with whatever a hook throws. */
  run(limits?: RunLimits): Promise<RunResult>;
  /** Stops before the instruction there, in whichever process comes to it first. */
  runTo(location: Location, limits?: RunLimits): Promise<RunResult>;
  /** Stops where the program launched last enters code that it has unpacked. Each call finds one layer. */
  runToUnpacked(limits?: RunLimits): Promise<RunResult>;
  /** Runs this many instructions, on whichever cores have their turn. */
  step(count?: number): Promise<RunResult>;
  /** Calls a function on the stopped thread, or in a hook on code or on an API on its thread, and puts the registers back. */
  call(location: Location, args: readonly CallArgument[], options: CallOptions & { returns: 'int64' }): Promise<bigint>;
  call(location: Location, args?: readonly CallArgument[], options?: CallOptions): Promise<number>;
  /** Adds to what the user does. Each action is played when a window that it fits waits for input. */
  gui(actions: string): void;
  /** From a hook or from outside: makes the present run return. */
  stop(): void;
  /** Ends every program, in the order of their shutdown levels. */
  shutdown(): Promise<RunResult>;
  /** A file as the guest sees it, by its path under C:\work or its full one. */
  readFile(path: string): Uint8Array;
  /** The names in a folder. */
  listFolder(path: string): string[];
  /** The names under a key, whose path starts with `HKLM`, `HKCU`, `HKU` or `\REGISTRY`. */
  listKey(path: string): { keys: string[]; values: string[] };
  /** Notes from now on what `minint report` tells of. Call it before the first run. */
  startReport(): Reporter;
  /** The parts of the file that `minint dump` would write here. Take them all before the machine runs again. */
  dump(kind: DumpKind): Iterable<Uint8Array>;

  /** Called before the instruction there runs, in any process. A symbol may be of a module that is loaded later.
   * The machine stands still until a promise that the hook returns has settled. */
  onExecute(location: Location, hook: (thread: GuestThread) => void): Unhook;
  /** Likewise, before each instruction that begins within `length` bytes. */
  onRange(location: Location, length: number, hook: (thread: GuestThread, address: number) => void): Unhook;
  /** As `onRange`, but only where a basic block begins: on entering the range, and after any jump, branch, call or return. */
  onBlock(location: Location, length: number, hook: (thread: GuestThread, address: number) => void): Unhook;
  /** A pattern is `Name` or `dll!Name`, and may hold `*` and `?`. */
  onApi(pattern: string, observer: ApiObserver): Unhook;
  /** As `onApi`, for every system service, whoever calls it. */
  onService(pattern: string, observer: ApiObserver): Unhook;
  /** If the body returns nothing, the real API runs. */
  replaceApi(pattern: string, body: ApiBody): Unhook;
  /** Before the first launch, adds an export to a system DLL or to a new one. It is stdcall unless it says `__cdecl`. */
  addApi(dll: string, prototype: string, body: ApiBody): void;
  /** A pattern such as `thread.teb`, `csrss.*` or `*`. */
  onEvent(pattern: string, hook: (event: MachineEvent) => void): Unhook;
  /** As the kernel's process, thread and image notify routines. */
  onProcess(hook: (process: GuestProcess, created: boolean) => void): Unhook;
  onThread(hook: (thread: GuestThread, created: boolean) => void): Unhook;
  onImageLoad(hook: (process: GuestProcess, module: GuestModule) => void): Unhook;

  dispose(): void;
}
