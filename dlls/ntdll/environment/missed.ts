// The variables that a process has asked for in vain, so that the machine's owner can say what a failed run lacked.

const MOST_NAMES = 200;
const LONGEST_NAME = 100;

export class MissedVariables {
  readonly names = new Set<string>();

  add(name: string): void {
    if (this.names.size < MOST_NAMES && name.length <= LONGEST_NAME) this.names.add(name);
  }
}
