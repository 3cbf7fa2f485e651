// What a registry handle refers to: one opening of a key. The one named \REGISTRY takes over the rest of any path.
import type { Kernel } from '../kernel.js';
import type { Lookup } from '../ob/lookup.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import {
  STATUS_KEY_DELETED,
  STATUS_NOTIFY_CLEANUP,
  STATUS_OBJECT_PATH_SYNTAX_BAD,
  STATUS_OBJECT_TYPE_MISMATCH,
} from '../rtl/status.js';
import { KEY_CREATE_LINK, KEY_READ, KEY_WRITE } from './constants.js';
import type { Key } from './key.js';
import type { KeyCreation } from './registry.js';
import { Watch } from './watch.js';

const CM_KEY_BODY_SIZE = 0x44;

export class KeyObject extends KernelObject {
  static readonly type = defineType('Key', CM_KEY_BODY_SIZE, {
    read: KEY_READ,
    write: KEY_WRITE,
    execute: KEY_READ,
    all: KEY_READ | KEY_WRITE | KEY_CREATE_LINK,
  });
  private ownWatch: Watch | undefined;

  constructor(
    kernel: Kernel,
    readonly key: Key,
  ) {
    super(kernel, KeyObject.type);
    key.countOpenings(1);
  }

  get liveKey(): Key {
    if (this.key.isDeleted) throw new NtError(STATUS_KEY_DELETED);
    return this.key;
  }

  override get fullName(): string {
    return this.key.path;
  }

  /** The descriptor is the key's, and outlives any opening of it. */
  override get security(): SecurityDescriptor | undefined {
    return this.key.security;
  }

  override set security(descriptor: SecurityDescriptor | undefined) {
    if (descriptor) this.kernel.registry.setSecurity(this.liveKey, descriptor);
  }

  /** CmpParseKey. The lookup's context, if it has one, says how to create the last key of the path. */
  override parse(rest: string, { type, attributes, context }: Lookup): KernelObject {
    if (type.type !== KeyObject.type) throw new NtError(STATUS_OBJECT_TYPE_MISMATCH);
    if (attributes.root && rest === attributes.name && rest.startsWith('\\'))
      throw new NtError(STATUS_OBJECT_PATH_SYNTAX_BAD);
    const key = this.kernel.registry.walk(this.liveKey, rest, attributes.openLink, context as KeyCreation | undefined);
    return new KeyObject(this.kernel, key);
  }

  watch(filter: number, coversSubtree: boolean): Watch {
    this.ownWatch ??= new Watch(filter, coversSubtree);
    this.key.watches ??= new Set();
    this.key.watches.add(this.ownWatch);
    return this.ownWatch;
  }

  override describe(): string {
    return `Key "${this.key.path}"`;
  }

  protected override deleted(): void {
    this.key.countOpenings(-1);
  }

  override handleClosed(): void {
    if (this.header.HandleCount > 0 || !this.ownWatch) return;
    this.key.watches?.delete(this.ownWatch);
    this.ownWatch.report(STATUS_NOTIFY_CLEANUP);
  }
}
