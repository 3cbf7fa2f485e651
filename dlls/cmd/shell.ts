// The interpreter's state.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import { type Call, kernel32, orFail, type Routine } from '../api/index.js';
import { allVariables, getVariable } from '../ntdll/environment/variables.js';
import { currentDirectory, resolvePath } from '../ntdll/files/paths.js';
import { expandDelayed, expandLoopVariables, type Scope } from './expand.js';
import { STREAMS, write } from './system.js';

const MOST_LOCAL_SCOPES = 32;

/** What `setlocal` saves. */
interface Saved {
  variables: string[];
  directory: string;
  delaysExpansion: boolean;
}

/** A batch file, or a call of one of its labels. */
export interface Batch {
  lines: string[];
  next: number;
  /** %0, %1 and so on, and %*. */
  words: string[];
  all: string;
  locals: Saved[];
}

/** Thrown by `goto` and `exit`, to leave the statement that they are in. */
export class Leave {
  constructor(readonly endsProcess = false) {}
}

export class Shell implements Scope {
  errorLevel = 0;
  echoes = true;
  delaysExpansion = false;
  /** How many batch files and labels are being run. */
  depth = 0;
  batch: Batch | undefined;
  loopVariables = new Map<string, string>();
  readonly pushedDirectories: string[] = [];

  constructor(readonly call: Call) {}

  get directory(): string {
    return currentDirectory(this.call.process);
  }

  get variables(): string[] {
    return allVariables(this.call.process);
  }

  variable(name: string): string | undefined {
    const computed: Record<string, unknown> = { ERRORLEVEL: this.errorLevel, CD: this.directory, CMDEXTVERSION: 2 };
    return getVariable(this.call.process, name) ?? computed[foldCase(name)]?.toString();
  }

  setVariable(name: string, value: string): Routine<unknown> {
    return kernel32.SetEnvironmentVariableW(this.call, name, value || null);
  }

  fullPath(name: string): string {
    return resolvePath(this.call.process, name);
  }

  changeDirectory(name: string): Routine<unknown> {
    return orFail(this.call, kernel32.SetCurrentDirectoryW(this.call, name));
  }

  /** The expansions that happen as a command runs, and not as it is read. */
  expand(text: string): string {
    const expanded = expandLoopVariables(this, text, this.loopVariables);
    return this.delaysExpansion ? expandDelayed(this, expanded) : expanded;
  }

  stream(number: number): number {
    return this.call.process.parameters[STREAMS[number]];
  }

  setStream(number: number, handle: number): void {
    this.call.process.parameters[STREAMS[number]] = handle;
  }

  print(line: string, end = '\r\n'): Routine {
    return write(this.call, this.stream(1), line + end);
  }

  /** Returns the status of a command that has failed. */
  *complain(message: string, errorLevel = 1): Routine<number> {
    try {
      yield* write(this.call, this.stream(2), `${message}\r\n`);
    } catch (error) {
      if (!(error instanceof Win32Error)) throw error;
    }
    this.errorLevel = errorLevel;
    return errorLevel;
  }

  beginLocal({ locals }: Batch): void {
    const { variables, directory, delaysExpansion } = this;
    if (locals.length === MOST_LOCAL_SCOPES) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    locals.push({ variables, directory, delaysExpansion });
  }

  *endLocal({ locals }: Batch): Routine {
    const saved = locals.pop();
    if (!saved) return;
    const [then, now] = [new Set(saved.variables), new Set(this.variables)];
    const nameOf = (variable: string): string => variable.slice(0, variable.indexOf('=', 1));
    for (const each of now) if (!then.has(each)) yield* this.setVariable(nameOf(each), '');
    for (const each of then)
      if (!now.has(each)) yield* this.setVariable(nameOf(each), each.slice(nameOf(each).length + 1));
    yield* kernel32.SetCurrentDirectoryW(this.call, saved.directory);
    this.delaysExpansion = saved.delaysExpansion;
  }
}
