// One key of the registry's tree. Names ignore case; subkeys are listed by name, and values by age.
import { foldCase } from '../io/path.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import type { RegistryValue } from './values.js';

export const splitKeyPath = (path: string): string[] => path.split('\\').filter(Boolean);

export class Key {
  className = '';
  isVolatile = false;
  isDeleted = false;
  private readonly childrenByName = new Map<string, Key>();
  private readonly valuesByName = new Map<string, RegistryValue>();
  /** Kept until the next change, since a program lists one entry a call. */
  private lists: { children?: Key[]; values?: RegistryValue[] } = {};

  constructor(
    readonly name: string,
    readonly parent: Key | undefined,
    public security: SecurityDescriptor,
    public lastWriteTime: bigint,
  ) {
    parent?.childrenByName.set(foldCase(name), this);
    if (parent) parent.lists = {};
  }

  get path(): string {
    return `${this.parent?.path ?? ''}\\${this.name}`;
  }

  get depth(): number {
    return this.parent ? this.parent.depth + 1 : 0;
  }

  get children(): readonly Key[] {
    this.lists.children ??= [...this.childrenByName].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, key]) => key);
    return this.lists.children;
  }

  get values(): readonly RegistryValue[] {
    this.lists.values ??= [...this.valuesByName.values()];
    return this.lists.values;
  }

  /** An empty path gives this key. */
  find(path: string): Key | undefined {
    return splitKeyPath(path).reduce<Key | undefined>((key, name) => key?.childrenByName.get(foldCase(name)), this);
  }

  value(name: string): RegistryValue | undefined {
    return this.valuesByName.get(foldCase(name));
  }

  /** No value deletes. */
  store(name: string, value: RegistryValue | undefined): void {
    if (value) this.valuesByName.set(foldCase(name), value);
    else this.valuesByName.delete(foldCase(name));
    this.lists = {};
  }

  unlink(): void {
    this.isDeleted = true;
    this.parent?.childrenByName.delete(foldCase(this.name));
    if (this.parent) this.parent.lists = {};
  }
}
