// The configuration manager: one machine's registry, which lives in the host's memory and ends with the run.
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { checkAccess } from '../se/access-check.js';
import { createInitialKeys } from './initial-keys.js';
import { Key, splitKeyPath } from './key.js';
import { KEY_CREATE_SUB_KEY, KeyObject } from './key-object.js';
import type { RegistryValue } from './values.js';

export const LARGEST_VALUE = 1 << 20;
const LONGEST_KEY_NAME = 255;
const LONGEST_VALUE_NAME = 16383;
const DEEPEST_KEY = 512;
/** Bytes that guests may add. Every key, value and watch is charged its contents and a fixed amount. */
const QUOTA = 32 << 20;
const ENTRY_COST = 256;
/** The two levels of roots, which cannot be added to or deleted. */
const HIVE_DEPTH = 2;
const STATUS_CHILD_MUST_BE_VOLATILE = 0xc0000181;

const REG_NOTIFY_CHANGE_NAME = 0x1;
const REG_NOTIFY_CHANGE_LAST_SET = 0x4;

export interface KeyOptions {
  className?: string;
  isVolatile?: boolean;
  security?: SecurityDescriptor;
}

export interface Watch {
  key: Key;
  subtree: boolean;
  filter: number;
  notify(): void;
}

const costOfValue = (value?: RegistryValue): number =>
  value ? ENTRY_COST + 2 * value.name.length + value.data.length : 0;
const costOfKey = (name: string, className = ''): number => 2 * (ENTRY_COST + name.length + className.length);

export class Registry {
  /** \REGISTRY. */
  readonly root: Key;
  private readonly watches = new Set<Watch>();
  private used = 0;

  constructor(private readonly kernel: Kernel) {
    this.root = createInitialKeys(kernel);
  }

  /** Makes every key of the path that is missing. A new key inherits its parent's DACL unless it is given one. */
  create(
    { token }: Thread,
    start: Key,
    path: string,
    { className = '', isVolatile = false, security }: KeyOptions,
  ): Key {
    let key = start;
    for (const name of splitKeyPath(path)) {
      const parent = key;
      key = parent.find(name) ?? parent;
      if (key !== parent) continue;
      if (name.length > LONGEST_KEY_NAME || parent.depth < HIVE_DEPTH || parent.depth >= DEEPEST_KEY)
        throw new NtError(status.STATUS_INVALID_PARAMETER);
      checkAccess(token, parent.security, KEY_CREATE_SUB_KEY, KeyObject.type.mapping);
      if (parent.isVolatile && !isVolatile) throw new NtError(STATUS_CHILD_MUST_BE_VOLATILE);
      this.charge(costOfKey(name, className));
      const descriptor = token.newDescriptor({
        dacl: parent.security.dacl,
        ...(security?.dacl === undefined ? {} : security),
      });
      key = Object.assign(new Key(name, parent, descriptor, this.kernel.clock.systemTime), { className, isVolatile });
      this.changed(parent, REG_NOTIFY_CHANGE_NAME);
    }
    return key;
  }

  delete(key: Key): void {
    if (key.children.length > 0 || key.depth <= HIVE_DEPTH) throw new NtError(status.STATUS_CANNOT_DELETE);
    this.charge(-key.values.reduce((sum, value) => sum + costOfValue(value), costOfKey(key.name, key.className)));
    key.unlink();
    this.changed(key, REG_NOTIFY_CHANGE_NAME | REG_NOTIFY_CHANGE_LAST_SET);
    this.changed(key.parent as Key, REG_NOTIFY_CHANGE_NAME);
  }

  setValue(key: Key, value: RegistryValue): void {
    if (value.name.length > LONGEST_VALUE_NAME) throw new NtError(status.STATUS_INVALID_PARAMETER);
    const old = key.value(value.name);
    this.charge(costOfValue(value) - costOfValue(old));
    key.store(value.name, { ...value, name: old?.name ?? value.name });
    this.changed(key, REG_NOTIFY_CHANGE_LAST_SET);
  }

  deleteValue(key: Key, name: string): void {
    this.charge(-costOfValue(namedValue(key, name)));
    key.store(name, undefined);
    this.changed(key, REG_NOTIFY_CHANGE_LAST_SET);
  }

  /** It is told of one change. */
  watch(watch: Watch): void {
    this.charge(ENTRY_COST);
    this.watches.add(watch);
  }

  private changed(key: Key, kind: number): void {
    key.lastWriteTime = this.kernel.clock.systemTime;
    for (const watch of this.watches) {
      const covers = watch.key === key || (watch.subtree && key.path.startsWith(`${watch.key.path}\\`));
      if (!covers || !(watch.filter & kind)) continue;
      this.watches.delete(watch);
      this.charge(-ENTRY_COST);
      watch.notify();
    }
  }

  private charge(bytes: number): void {
    if (this.used + bytes > QUOTA) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
    this.used += bytes;
  }
}

export function subkeyOf(key: Key, path: string): Key {
  const found = key.find(path);
  if (!found) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return found;
}

export function namedValue(key: Key, name: string): RegistryValue {
  const value = key.value(name);
  if (!value) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return value;
}

/** Checks the key's DACL, and makes a handle. */
export function openKey({ kernel, token, process }: Thread, key: Key, access: number): number {
  const granted = checkAccess(token, key.security, access, KeyObject.type.mapping);
  return process.handles.adopt(new KeyObject(kernel, key), granted);
}

export function keyOfHandle({ process }: Thread, handle: number, access: number): Key {
  const { key } = process.handles.get(handle, KeyObject, access);
  if (key.isDeleted) throw new NtError(status.STATUS_KEY_DELETED);
  return key;
}
