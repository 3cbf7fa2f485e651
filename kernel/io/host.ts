// Everything that a machine takes from, or gives to, the world outside it. Every call but `wait` is synchronous and
// passes plain data, at points that depend only on earlier answers, so a run can be recorded by wrapping its host.

export interface HostMount {
  /** Such as "C:\work". */
  path: string;
  /** Changes to an overlay stay in the machine's memory. */
  mode: 'read-only' | 'overlay' | 'writable';
}

export interface HostEntry {
  isDirectory: boolean;
  isReadOnly: boolean;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
  /** The same for all the names of one file, and otherwise meaningless. */
  identity?: string;
  /** A device or a FIFO. It has no size, its transfers ignore their offsets, and any read may be short. */
  isStream?: boolean;
}

export interface HostFailure {
  error: 'not-found' | 'exists' | 'not-empty' | 'denied' | 'bad-name' | 'full' | 'too-many' | 'other-device' | 'failed';
}

export type HostResult<Value = undefined> = Value | HostFailure;

/** A use of some bytes of a file. Two clash if they overlap, and one uses a bit that the other refuses. */
export interface HostClaim {
  /** Its identity. */
  file: string;
  start: number;
  end: number;
  uses: number;
  refuses: number;
}

/** The other machines that have the same files. A machine's own claims never clash. */
export interface HostSharing {
  /** Waits up to `patience` milliseconds for those that clash to go. Returns a ticket above 0, if they do. */
  claim(claim: HostClaim, patience: number): number | undefined;
  isBarred(claim: HostClaim): boolean;
  release(ticket: number): void;
}

/** An open FIFO. No call waits. */
export interface HostFifo {
  /** Undefined until something has come; empty at the end. */
  read(length: number): HostResult<Uint8Array | undefined>;
  /** Sends the bytes, or goes on with those given before. Says whether all have gone. */
  write(data?: Uint8Array): HostResult<boolean>;
  close(): void;
}

/** Paths are the guest's, inside a mount, in the letter case that `list` gave. */
export interface HostFiles {
  sharing?: HostSharing;
  /** Later calls may give more. */
  mounts(): HostMount[];
  stat(path: string): HostResult<HostEntry>;
  list(path: string): HostResult<string[]>;
  /** Returns a descriptor above 2. "create" refuses a name that exists. */
  open(path: string, mode: 'read' | 'write' | 'create'): HostResult<number>;
  /** Undefined for any other kind of stream. Without this call, a FIFO is opened as those are, and its calls wait. */
  openFifo?(path: string, mode: 'read' | 'write'): HostResult<HostFifo | undefined>;
  close(descriptor: number): void;
  /** Short only at the end of the file. */
  read(descriptor: number, offset: number, length: number): HostResult<Uint8Array>;
  write(descriptor: number, offset: number, data: Uint8Array): HostResult;
  resize(descriptor: number, size: number): HostResult;
  /** The file's size now, if it can be told. Without this call, only the machine changes an open file. */
  size?(descriptor: number): number | undefined;
  /** Writes at the end, in one step for all who write the file. Needs `size`. */
  append?(descriptor: number, data: Uint8Array): HostResult;
  makeDirectory(path: string): HostResult;
  remove(path: string): HostResult;
  /** Fails as `remove` would, as far as can be told, and removes nothing. */
  checkRemove?(path: string): HostResult;
  /** A hard link. Without this call, the host has none. */
  link?(from: string, to: string): HostResult;
  /** Replaces a file that has the new name. */
  rename(from: string, to: string): HostResult;
  change(path: string, changes: Partial<Pick<HostEntry, 'isReadOnly' | 'modified'>>): HostResult;
}

/** A stream that is a file is reached as descriptor 0, 1 or 2. */
export type HostStream = { kind: 'terminal' | 'pipe' | 'null' } | HostStreamFile;

export interface HostStreamFile {
  kind: 'file';
  size: number;
  position?: number;
  /** Whether every write goes to the end. */
  appends?: boolean;
}

/** "soon" asks the machine to stand still and `wait`, so that the run does not depend on how fast input comes. */
export type HostInput = Uint8Array | 'soon' | 'none' | 'end';

export interface HostTerminal {
  columns: number;
  rows: number;
  /** Whether it echoes and edits lines itself while it is not raw. */
  editsLines: boolean;
}

export interface HostStreams {
  /** Standard input, output and error. */
  streams(): HostStream[];
  readInput(): HostInput;
  /** False once nobody reads the stream. A terminal takes UTF-8. */
  writeOutput(stream: 1 | 2, data: Uint8Array): boolean;
  terminal(): HostTerminal;
  setRawInput(raw: boolean): void;
  /** Whether Ctrl+C was pressed since the last call; "never" if it cannot be. */
  takeInterrupt(): boolean | 'never';
  /** Settles when there is news of input or of Ctrl+C, or after that long. A replay may settle it at once. */
  wait(milliseconds: number): Promise<void>;
}

export interface Host extends HostFiles, HostStreams {
  /** A line from minint itself, such as the text of a message box. */
  notice(text: string): void;
  /** A notice that comes of looking at the machine, and is no part of its run. Without this call, it goes to `notice`. */
  warn?(text: string): void;
  /**
   * What a user does next in the guest's windows, in the language of win32k/actions.ts. `isStill` says that the machine
   * stands still unless there is something, so that an answer of nothing leaves no mark on the run.
   */
  readActions?(isStill: boolean): string | undefined;
  /** Absent when random numbers come from the seed. */
  randomBytes?(length: number): Uint8Array;
}

export const isFailure = (result: unknown): result is HostFailure =>
  typeof result === 'object' && result !== null && 'error' in result;
