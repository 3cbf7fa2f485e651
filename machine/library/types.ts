// The library's public types. They name no class of the kernel's, which is free to change.

/** Undoes the call that returned it. */
export type Unhook = () => void;
/** An address, or a symbol: `main`, `kernel32!Sleep`, `hello+0x1a40`, `ws2_32!#4`, or `entry` for the program's entry point. */
export type Location = number | bigint | string;

export type RegisterName = 'eax' | 'ebx' | 'ecx' | 'edx' | 'esi' | 'edi' | 'eip' | 'esp' | 'ebp' | 'eflags';

type WideRegisterName =
  `r${'ax' | 'bx' | 'cx' | 'dx' | 'si' | 'di' | 'sp' | 'bp' | 8 | 9 | 10 | 11 | 12 | 13 | 14 | 15}`;

export type StructureName =
  'peb' | 'teb' | 'eprocess' | 'ethread' | 'parameters' | 'ldr' | 'token' | 'trapframe' | 'kpcr' | 'shared';

/** A 64-bit field is a bigint. A UNICODE_STRING has a `text` beside its fields. */
export type FieldValue = number | bigint | string | FieldValue[] | FieldValues;
export interface FieldValues {
  [field: string]: FieldValue;
}

/** A view of guest memory through a Windows XP SP3 layout. */
export interface Structure {
  readonly address: number;
  /** A path such as `NtTib.StackBase` or `TlsSlots[3]`. It may pass through pointers, as `Ldr.Initialized` does. */
  get(path: string): FieldValue;
  set(path: string, value: number | bigint): void;
  addressOf(path: string): number;
  /** A copy of every field. */
  fields(): FieldValues;
}

export interface GuestModule {
  name: string;
  path: string;
  base: number;
  size: number;
}

export interface MemoryRange {
  base: number;
  size: number;
  /** Such as `PAGE_READWRITE`. */
  protection: string;
  module: string | undefined;
}

export interface GuestHandle {
  handle: number;
  type: string;
  /** In the object manager's namespace; empty if it has none. */
  name: string;
  access: number;
}

export interface GuestInstruction {
  address: number;
  bytes: Uint8Array;
  /** With its prefixes; `???` for a byte that begins no instruction. */
  mnemonic: string;
  /** As the debugger shows them, with names for addresses. */
  operands: string;
  /** Of a direct jump or call. */
  target: number | undefined;
}

export interface MemoryAccess {
  /** Of an instruction's access. `value` is what is there afterwards: for a size of 8 signed, and exact up to 2^53; absent for larger ones. */
  address?: number;
  size?: number;
  value?: number;
  kind: 'read' | 'write';
  /** The symbol of the instruction, the `dll!Name` of the API, the name of the kernel event, or `kernel`. */
  by: string;
  /** Undefined if no program's thread was running. */
  thread: GuestThread | undefined;
}

export interface GuestProcess {
  readonly id: number;
  readonly path: string;
  /** 4, or 8 in a 64-bit process. */
  readonly pointerSize: number;
  /** Both are empty once it has ended. */
  readonly threads: GuestThread[];
  readonly modules: GuestModule[];
  /** What is committed, by address. */
  readonly memory: MemoryRange[];
  readonly handles: GuestHandle[];
  /** Every address at which the bytes, or the ANSI text, stand. */
  search(sought: string | Uint8Array): number[];
  /** One instruction, or `count` of them. */
  disassemble(location: Location, count?: number): GuestInstruction[];
  address(location: Location): number;
  /** Such as `kernel32!Sleep+0x2`. */
  symbol(address: number): string;
  /** Reading never changes a run. Kernel addresses work too. */
  read(location: Location, length: number): Uint8Array;
  readU32(location: Location): number;
  readPointer(location: Location): number;
  readString(location: Location, charset?: 'ansi' | 'wide'): string;
  /** Ignores page protection. */
  write(location: Location, bytes: Uint8Array): void;
  writeU32(location: Location, value: number): void;
  /** Commits zeroed memory that can be read, written and run, and returns its address. */
  allocate(size: number): number;
  structure(name: StructureName): Structure;
  /** Any type that the debugger's `dt` knows, such as `_LDR_DATA_TABLE_ENTRY`. */
  structure(type: string, address: number): Structure;
  /** Called after each access. A write by an API or by the kernel is seen if it changes the bytes. */
  onAccess(
    location: Location,
    length: number,
    kind: 'read' | 'write' | 'any',
    hook: (access: MemoryAccess) => void,
  ): Unhook;
}

export interface GuestThread {
  readonly id: number;
  readonly process: GuestProcess;
  /** Live: an assignment changes the thread's register. */
  readonly registers: Record<RegisterName, number>;
  /** Likewise, exact and unsigned, for a thread of a 64-bit process. */
  readonly registers64: Record<WideRegisterName, bigint>;
  structure(name: StructureName): Structure;
}

type ApiArgument = number | boolean | bigint | string | null;
type ApiResult = number | boolean | bigint | undefined;

export interface ApiCall {
  /** Such as `kernel32.dll`. */
  readonly dll: string;
  readonly name: string;
  /** By the names in the prototype. Constant strings are decoded; other pointers are numbers. */
  readonly args: Record<string, ApiArgument>;
  readonly returnAddress: number;
  readonly thread: GuestThread;
  readonly process: GuestProcess;
  lastError: number;
  /** Before the API runs. `args` stays as it was. */
  setArgument(name: string, value: number | bigint | boolean): void;
  /** From an observer: what the caller gets once the API has run. */
  setResult(value: number | bigint | boolean): void;
}

/** Called before the API runs. If it returns a function, that is called with the API's result. */
export type ApiObserver = (call: ApiCall) => unknown;
// biome-ignore lint/suspicious/noConfusingVoidType: a body with no return statement returns void
export type ApiBody = (call: ApiCall) => ApiResult | void;

export interface MachineEvent {
  event: string;
  pid: number;
  tid?: number;
  /** For a step of process creation: 1 to 6, and whether its condition held. */
  stage?: number;
  applied?: boolean;
  /** Virtual nanoseconds since boot. */
  time: number;
  instructions: number;
  [name: string]: unknown;
}
