// One key of the registry's tree. Names ignore case; subkeys are listed by name, and values by age.
import type { DiskFile } from '../io/disk/disk-file.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { foldCase } from '../rtl/strings.js';
import { RankedList } from './ranked-list.js';
import type { RegistryValue } from './values.js';
import type { Watch } from './watch.js';

export const splitKeyPath = (path: string): string[] => path.split('\\').filter(Boolean);

type StoredValue = RegistryValue & { readonly serial: number };

const rankOfKey = (key: Key): string => key.foldedName;
const rankOfValue = (value: StoredValue): number => value.serial;

export class Key {
  name = '';
  foldedName = '';
  isVolatile = false;
  isLink = false;
  isDeleted = false;
  /** What it has been charged for its name, class and descriptor. */
  cost = 0;
  watches: Set<Watch> | undefined;
  /** Set at the root of a mounted hive. Each change is written at once, so no way of ending the run loses one. */
  hiveFile: DiskFile | undefined;
  /** Of this key and all below it. */
  openCount = 0;
  readonly children = new RankedList(rankOfKey);
  readonly values = new RankedList(rankOfValue);
  /** In bytes. As on Windows, these only grow until the last subkey or value goes. */
  readonly longest = { name: 0, className: 0, valueName: 0, data: 0 };
  private readonly childrenByName = new Map<string, Key>();
  private readonly valuesByName = new Map<string, StoredValue>();
  private nextSerial = 0;

  constructor(
    name: string,
    readonly parent: Key | undefined,
    public security: SecurityDescriptor,
    public lastWriteTime: bigint,
    readonly className = '',
  ) {
    this.link(name);
  }

  get path(): string {
    return `${this.parent?.path ?? ''}\\${this.name}`;
  }

  get depth(): number {
    return this.parent ? this.parent.depth + 1 : 0;
  }

  countOpenings(change: number): void {
    for (let key: Key | undefined = this; key; key = key.parent) key.openCount += change;
  }

  child(name: string): Key | undefined {
    return this.childrenByName.get(foldCase(name));
  }

  value(name: string): RegistryValue | undefined {
    return this.valuesByName.get(foldCase(name));
  }

  /** A value that is replaced keeps its place, and the case of its name. */
  store({ name, type, data }: RegistryValue): void {
    const old = this.valuesByName.get(foldCase(name));
    const value = { name: old?.name ?? name, type, data, serial: old?.serial ?? this.nextSerial++ };
    if (old) this.values.remove(old);
    this.values.add(value);
    this.valuesByName.set(foldCase(name), value);
    this.longest.valueName = Math.max(this.longest.valueName, 2 * name.length);
    this.longest.data = Math.max(this.longest.data, data.length);
  }

  erase(name: string): void {
    const old = this.valuesByName.get(foldCase(name));
    if (old) this.values.remove(old);
    this.valuesByName.delete(foldCase(name));
    if (this.values.size === 0) Object.assign(this.longest, { valueName: 0, data: 0 });
  }

  link(name: string): void {
    const { parent } = this;
    this.name = name;
    this.foldedName = foldCase(name);
    if (!parent) return;
    parent.childrenByName.set(this.foldedName, this);
    parent.children.add(this);
    parent.longest.name = Math.max(parent.longest.name, 2 * name.length);
    parent.longest.className = Math.max(parent.longest.className, 2 * this.className.length);
  }

  unlink(): void {
    const { parent } = this;
    parent?.childrenByName.delete(this.foldedName);
    parent?.children.remove(this);
    if (parent?.children.size === 0) Object.assign(parent.longest, { name: 0, className: 0 });
  }
}
