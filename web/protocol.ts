// What the page and the worker say to each other.
import type { HeaderEdits } from '../images/edit.js';
import type { Settings } from '../machine/settings.js';
import type { Api } from './worker/api.js';

/** How a program is to be run. */
export interface RunOptions {
  /** As on a Windows command line. */
  arguments: string;
  settings: Partial<Settings>;
  env?: Record<string, string>;
  entropy?: 'seed' | 'host';
  gui?: string;
  maxInstructions?: number;
}

/** `startup.json`. A static host has the empty one; `minint web` fills it in from its command line. */
export interface Startup extends Partial<RunOptions> {
  /** The name of the file that is served as `program`. */
  program?: string;
}

/** Contents by path under C:\work, with forward slashes. */
export type Files = Record<string, Uint8Array>;

export interface Project extends RunOptions {
  files: Files;
  /** Empty until there is one. */
  program: string;
  /** By file. */
  edits: Record<string, HeaderEdits>;
}

/** A step of the run's nth launch. */
export interface StepPlace {
  launch: number;
  step: string;
}

/** Where a new run is to stand at first. */
export interface Opening {
  /** If the run has no such step, it stands at its entry point. */
  place?: StepPlace;
  /** For the prompt, from there. */
  commands?: string;
  keepsBreakpoints?: boolean;
}

export interface Snapshot {
  isRunning: boolean;
  /** Nothing lies ahead. */
  hasEnded: boolean;
  /** Where the program waits for its user. */
  awaits?: 'console' | 'window';
  /** The selected thread has user-mode code to run. */
  canStep: boolean;
  /** What the user has put into this run, which every replay of it repeats. */
  inputs: string[];
  /** Why the machine has stopped, or what it is doing. */
  status: string;
  /** The stop is a crash, a missing DLL, a deadlock or the like. */
  isTrouble: boolean;
  instructions: number;
  events: number;
  /** Virtual nanoseconds, on the core that ran last. */
  time: number;
  /** Set while the machine stands just after a step of process creation. */
  step?: StepPlace;
  /** Whom the views are about. */
  pid: number;
  tid?: number;
  entryPoint?: number;
  prompt: string;
}

export type Method = keyof Api;
export type Reply<Name extends Method> = Awaited<ReturnType<Api[Name]>>;

export interface Request {
  id: number;
  method: Method;
  args: unknown[];
}

export type Notice =
  | { kind: 'snapshot'; snapshot: Snapshot }
  | { kind: 'printed'; lines: string[] }
  | { kind: 'written'; files: Files }
  | { kind: 'download'; name: string; contents: string };

export type Message =
  Notice | { kind: 'reply'; id: number; value: unknown } | { kind: 'failure'; id: number; text: string };
