// What a user will do in the guest's windows, until the machine asks for it.
import { ActionError, parseActions } from '../kernel/win32k/actions.js';
import { MinintError } from './error.js';

/** Returns the script, or throws a MinintError that says what is wrong with it. */
export function checkActions(script: string): string {
  if (typeof script !== 'string') throw new MinintError('actions must be a string, such as "type 101 ada; click OK"');
  try {
    parseActions(script);
    return script;
  } catch (error) {
    throw error instanceof ActionError ? new MinintError(error.message) : error;
  }
}

export class UserActions {
  private readonly scripts: string[] = [];

  constructor(first?: string) {
    if (first !== undefined) this.add(first);
  }

  add(script: string): void {
    this.scripts.push(checkActions(script));
  }

  /** A Host's `readActions`. */
  readonly read = (): string | undefined => this.scripts.shift();
}
