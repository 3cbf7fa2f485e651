// The configuration manager: one machine's registry, which lives in the host's memory and ends with the run.
import type { DiskFile } from '../io/disk/disk-file.js';
import type { Kernel } from '../kernel.js';
import { inheritDescriptor, type SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import { costOfText, RECORD_COST } from '../rtl/quota.js';
import * as status from '../rtl/status.js';
import { foldCase, WIDE } from '../rtl/strings.js';
import { checkAccess } from '../se/access-check.js';
import type { Token } from '../se/token.js';
import * as reg from './constants.js';
import { readHiveFile, writeHiveFile } from './hive-file.js';
import type { SavedKey } from './hive-reader.js';
import { createInitialKeys } from './initial-keys.js';
import { Key, splitKeyPath } from './key.js';
import { KeyObject } from './key-object.js';
import type { RegistryValue } from './values.js';

const LONGEST_KEY_NAME = 255;
const LONGEST_VALUE_NAME = 16383;
const DEEPEST_KEY = 512;
/** The two levels of roots, which cannot be added to or deleted. */
const HIVE_DEPTH = 2;
const MOST_LINKS = 32;
const LINK_VALUE = 'SymbolicLinkValue';
const KEY_COST = 4 * RECORD_COST;

export interface KeyCreation {
  token: Token;
  className: string;
  /** REG_OPTION_ flags. */
  options: number;
  security?: SecurityDescriptor;
  /** Set if the key did not exist. */
  wasMade?: boolean;
}

const isKeyName = (name: string): boolean => name !== '' && !name.includes('\\') && name.length <= LONGEST_KEY_NAME;
const costOfValue = (value?: RegistryValue): number =>
  value ? RECORD_COST + costOfText(value.name) + value.data.length : 0;
const costOfKey = (name: string, className: string, { dacl, sacl }: SecurityDescriptor): number =>
  KEY_COST + 2 * (2 * name.length + className.length) + RECORD_COST * ((dacl?.length ?? 0) + (sacl?.length ?? 0));

export class Registry {
  /** How many keys programs have made. */
  keysCreated = 0;
  readonly root: Key;

  constructor(private readonly kernel: Kernel) {
    this.root = createInitialKeys(kernel);
    kernel.objects.publish('\\REGISTRY', new KeyObject(kernel, this.root));
  }

  /** A link is followed unless it is the last key and `opensLink`. Only the last key can be created. */
  walk(start: Key, path: string, opensLink = false, creation?: KeyCreation): Key {
    const makesLink = creation && creation.options & reg.REG_OPTION_CREATE_LINK;
    const ahead = splitKeyPath(path).reverse();
    let [key, links] = [start, 0];
    for (let name = ahead.pop(); name !== undefined; name = ahead.pop()) {
      const next = key.child(name);
      const isLast = ahead.length === 0;
      if (!next && isLast && creation) {
        this.keysCreated++;
        return this.create(key, name, creation);
      }
      if (!next) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
      if (isLast && makesLink) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
      key = next;
      if (!key.isLink || (isLast && opensLink)) continue;
      if (++links > MOST_LINKS) throw new NtError(status.STATUS_NAME_TOO_LONG);
      ahead.push(...targetOf(key).reverse());
      key = this.root;
    }
    return key;
  }

  delete(key: Key): void {
    if (key.children.size > 0 || key.depth <= HIVE_DEPTH) throw new NtError(status.STATUS_CANNOT_DELETE);
    this.remove(key);
  }

  /** Takes over the reference to the file, if it succeeds. */
  mount(parent: Key, name: string, hiveFile: DiskFile): void {
    if (parent.depth !== HIVE_DEPTH - 1 || !isKeyName(name)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (parent.child(name)) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
    const saved = readHiveFile(hiveFile, this.kernel.quota.limit);
    const cost = costOfKey(name, saved.className, parent.security);
    this.kernel.quota.charge(cost + costOfContents(saved, parent.security, HIVE_DEPTH));
    graft(
      Object.assign(new Key(name, parent, parent.security, saved.time, saved.className), { cost, hiveFile }),
      saved,
    );
    this.changed(parent, reg.REG_NOTIFY_CHANGE_NAME);
  }

  unmount(key: Key): void {
    const file = key.hiveFile;
    if (!file) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (key.openCount > 0) throw new NtError(status.STATUS_CANNOT_DELETE);
    key.hiveFile = undefined;
    this.empty(key);
    this.remove(key);
    file.dereference();
  }

  private remove(key: Key): void {
    this.kernel.quota.refund(key.values.all().reduce((sum, value) => sum + costOfValue(value), key.cost));
    for (const { name } of key.values.all()) key.erase(name);
    key.unlink();
    key.isDeleted = true;
    for (const watch of key.watches ?? []) watch.report(status.STATUS_NOTIFY_CLEANUP);
    this.changed(key.parent, reg.REG_NOTIFY_CHANGE_NAME);
  }

  /** Replaces the key's values and subkeys, or changes nothing. The new keys share its descriptor. */
  restore(key: Key, saved: SavedKey): void {
    if (key.depth <= HIVE_DEPTH) throw new NtError(status.STATUS_ACCESS_DENIED);
    const cost = costOfContents(saved, key.security, key.depth);
    this.kernel.quota.charge(cost);
    this.empty(key);
    graft(key, saved);
    this.changed(key, reg.REG_NOTIFY_CHANGE_NAME | reg.REG_NOTIFY_CHANGE_LAST_SET);
  }

  rename(key: Key, name: string): void {
    if (!isKeyName(name)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (key.depth <= HIVE_DEPTH) throw new NtError(status.STATUS_ACCESS_DENIED);
    if (key.parent?.child(name)) throw new NtError(status.STATUS_CANNOT_DELETE);
    this.recharge(key, name, key.security);
    key.unlink();
    key.link(name);
    this.changed(key.parent, reg.REG_NOTIFY_CHANGE_NAME);
  }

  setSecurity(key: Key, security: SecurityDescriptor): void {
    this.recharge(key, key.name, security);
    key.security = security;
    this.changed(key, reg.REG_NOTIFY_CHANGE_SECURITY | reg.REG_NOTIFY_CHANGE_ATTRIBUTES);
  }

  setValue(key: Key, value: RegistryValue): void {
    if (value.name.length > LONGEST_VALUE_NAME) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (key.isLink && (value.type !== reg.REG_LINK || value.name.toLowerCase() !== LINK_VALUE.toLowerCase()))
      throw new NtError(status.STATUS_ACCESS_DENIED);
    this.kernel.quota.charge(costOfValue(value) - costOfValue(key.value(value.name)));
    key.store(value);
    this.changed(key, reg.REG_NOTIFY_CHANGE_LAST_SET);
  }

  deleteValue(key: Key, name: string): void {
    this.kernel.quota.refund(costOfValue(namedValue(key, name)));
    key.erase(name);
    this.changed(key, reg.REG_NOTIFY_CHANGE_LAST_SET);
  }

  private create(parent: Key, name: string, creation: KeyCreation): Key {
    const { token, className, options } = creation;
    const isVolatile = (options & reg.REG_OPTION_VOLATILE) !== 0;
    const isLink = (options & reg.REG_OPTION_CREATE_LINK) !== 0;
    if (name.length > LONGEST_KEY_NAME || parent.depth < HIVE_DEPTH || parent.depth >= DEEPEST_KEY)
      throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (!(options & reg.REG_OPTION_BACKUP_RESTORE && token.hasEnabled('SeRestorePrivilege')))
      checkAccess(
        token,
        parent.security,
        reg.KEY_CREATE_SUB_KEY | (isLink ? reg.KEY_CREATE_LINK : 0),
        KeyObject.type.mapping,
      );
    if (parent.isVolatile && !isVolatile) throw new NtError(status.STATUS_CHILD_MUST_BE_VOLATILE);
    const security = token.newDescriptor(
      inheritDescriptor(parent.security, creation.security, true, token.newDescriptor(creation.security)),
    );
    const cost = costOfKey(name, className, security);
    this.kernel.quota.charge(cost);
    const key = new Key(name, parent, security, this.kernel.clock.systemTime, className);
    creation.wasMade = true;
    this.changed(parent, reg.REG_NOTIFY_CHANGE_NAME);
    return Object.assign(key, { isVolatile, isLink, cost });
  }

  private empty(key: Key): void {
    for (const { name } of key.values.all()) this.deleteValue(key, name);
    for (const child of key.children.all()) {
      this.empty(child);
      this.delete(child);
    }
  }

  private recharge(key: Key, name: string, security: SecurityDescriptor): void {
    const cost = costOfKey(name, key.className, security);
    this.kernel.quota.charge(cost - key.cost);
    key.cost = cost;
  }

  private changed(key: Key | undefined, kind: number): void {
    if (key) key.lastWriteTime = this.kernel.clock.systemTime;
    for (let above = key; above; above = above.parent) {
      if (above.hiveFile) writeHiveFile(above.hiveFile, above);
      for (const watch of above.watches ?? [])
        if (watch.filter & kind && (above === key || watch.coversSubtree)) watch.report(status.STATUS_NOTIFY_ENUM_DIR);
    }
  }
}

/** Refuses a tree that could not have been made key by key. */
function costOfContents({ values, children }: SavedKey, security: SecurityDescriptor, depth: number): number {
  const repeats = (entries: { name: string }[]): boolean =>
    new Set(entries.map(({ name }) => foldCase(name))).size < entries.length;
  if (depth > DEEPEST_KEY || repeats(values) || repeats(children) || !children.every(({ name }) => isKeyName(name)))
    throw new NtError(status.STATUS_REGISTRY_CORRUPT);
  const ofValues = values.reduce((sum, value) => sum + costOfValue(value), 0);
  return children.reduce(
    (sum, child) => sum + costOfKey(child.name, child.className, security) + costOfContents(child, security, depth + 1),
    ofValues,
  );
}

function graft(key: Key, { values, children }: SavedKey): void {
  for (const value of values) key.store(value);
  for (const child of children) {
    const { name, className, isLink, time } = child;
    const cost = costOfKey(name, className, key.security);
    graft(
      Object.assign(new Key(name, key, key.security, time, className), { isLink, isVolatile: key.isVolatile, cost }),
      child,
    );
  }
}

/** The names on the way from the root. */
function targetOf(link: Key): string[] {
  const target = WIDE.decode(namedValue(link, LINK_VALUE).data);
  const names = /^\\REGISTRY\\/i.test(target) ? splitKeyPath(target).slice(1) : [];
  if (names.length === 0 || names.length > DEEPEST_KEY) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return names;
}

export function namedValue(key: Key, name: string): RegistryValue {
  const value = key.value(name);
  if (!value) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return value;
}
