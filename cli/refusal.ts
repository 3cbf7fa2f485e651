// How minint itself ends a run: one line on stderr, and an exit status that scripts can tell from the guest's.
import { printable } from '../kernel/rtl/format.js';
import { standardOutlet } from '../machine/node/outlet.js';

export const enum ExitStatus {
  Finding = 123,
  Limit = 124,
  Usage = 125,
  NotRunnable = 126,
  NoSuchFile = 127,
  Interrupted = 130,
  OutputClosed = 141,
}

export class Refusal extends Error {
  constructor(
    message: string,
    readonly status = ExitStatus.Usage,
    /** Further lines of our own. */
    readonly advice: string[] = [],
  ) {
    super(message);
  }
}

/** The first line is prefixed with our name. Each is made safe for a terminal. */
export function say(first: string, ...more: string[]): void {
  standardOutlet(2).write(`minint: ${[first, ...more].map(printable).join('\n')}\n`);
}

/** What went wrong with a file of the host's, without Node's error code and call. */
export function causeOf(error: unknown): string {
  return (error as Error).message.replace(/^[A-Z]+: /, '').replace(/, \w+( '.*')?$/s, '');
}
