// Everything that a launch is made from, whether the host or a guest's CreateProcess asks for it.
import type { ObjectAttributes } from '../ob/open.js';
import type { DebugPort } from '../ps/debug-port.js';
import type { Token } from '../se/token.js';

/** What a STARTUPINFO says. */
export interface Startup {
  flags?: number;
  /** Input, output and error; giving them implies STARTF_USESTDHANDLES. */
  standardHandles?: number[];
  /** lpReserved2, through which the C runtime passes its descriptors on. */
  runtimeData?: Uint8Array;
  title?: string;
  desktop?: string;
  /** Fields of the process parameters that only describe a window. */
  window?: Partial<
    Record<
      | 'StartingX'
      | 'StartingY'
      | 'CountX'
      | 'CountY'
      | 'CountCharsX'
      | 'CountCharsY'
      | 'FillAttribute'
      | 'ShowWindowFlags',
      number
    >
  >;
}

export interface CreationRequest {
  /** Without it, the program is the first word of the command line, and is searched for. */
  applicationName?: string;
  commandLine: string;
  flags: number;
  inheritHandles: boolean;
  /** Of the inheritable handles, only these. */
  onlyHandles?: ReadonlySet<number>;
  /** Each is NAME=value. */
  environment: string[];
  currentDirectory: string;
  startup: Startup;
  processAttributes?: ObjectAttributes;
  threadAttributes?: ObjectAttributes;
  /** For CreateProcessAsUser. */
  token?: Token;
  /** The caller's own, if the flags ask for debugging. */
  debugPort?: DebugPort;
  /** What the parent knows of itself. */
  parent: { currentDirectory: string; searchPath: string[]; standardHandles: number[] };
}
