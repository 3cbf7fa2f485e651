// One open's way through a directory. The names are fixed when it starts, and each is looked at when its turn comes.
import { NtError } from '../../rtl/errors.js';
import { isValidName, LONGEST_NAME } from '../../rtl/paths.js';
import { STATUS_OBJECT_NAME_INVALID } from '../../rtl/status.js';
import { wildcardMatcher } from '../wildcards.js';
import type { DirectoryNode, FileStatus } from './node.js';

export interface ListedEntry extends FileStatus {
  shortName: string;
}

export class Listing {
  /** What is left, last first. */
  readonly names: string[];

  /** The expression is in NT's form. */
  constructor(
    private readonly directory: DirectoryNode,
    readonly expression: string,
  ) {
    if (expression.length > LONGEST_NAME) throw new NtError(STATUS_OBJECT_NAME_INVALID);
    if (isValidName(expression)) {
      const node = directory.find(expression);
      this.names = node ? [node.name] : [];
      return;
    }
    const matches = wildcardMatcher(expression);
    const matchesShort = (name: string): boolean => name !== '' && matches(name);
    const names = directory.names((name) => matches(name) || matchesShort(directory.shortNames.shortOf(name)));
    const hasDots = directory.parent && (matches('.') || matches(''));
    this.names = [...(hasDots ? ['.', '..'] : []), ...names].reverse();
  }

  /** It stays the next until `advance`. */
  next(): ListedEntry | undefined {
    const { directory, names } = this;
    for (let name = names.at(-1); name !== undefined; names.pop(), name = names.at(-1)) {
      const node = name === '.' ? directory : name === '..' ? directory.parent : directory.load(name);
      if (node) return { ...node.status, name, shortName: directory.shortNames.shortOf(name) };
    }
    return undefined;
  }

  advance(): void {
    this.names.pop();
  }
}
