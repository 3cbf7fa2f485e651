// Everything that a process is made from.
import type { ParameterFields, ProcessParameters } from '../../../kernel/rtl/parameters.js';
import type { Located } from '../../../kernel/rtl/struct.js';

/** What a STARTUPINFO says. */
export interface Startup extends Pick<ProcessParameters, 'title' | 'desktop' | 'runtimeData'> {
  flags: number;
  /** Input, output and error, with STARTF_USESTDHANDLES. */
  standardHandles?: number[];
  window: ParameterFields;
}

export interface CreationRequest {
  /** Without it, the program is the first word of the command line, and is searched for. */
  applicationName: string | null;
  commandLine: string;
  flags: number;
  inheritHandles: boolean;
  /** Of the inheritable handles, only those in this list. */
  onlyHandles?: { address: number; count: number };
  /** A handle to the process that it inherits from, if that is not the caller. */
  parent?: number;
  /** A handle to a job that it is to start in. */
  job?: number;
  /** Each is NAME=value. */
  environment: string[];
  currentDirectory: string;
  startup: Startup;
  processAttributes: Located | null;
  threadAttributes: Located | null;
  /** A handle, for CreateProcessAsUser; otherwise 0. */
  token: number;
}
