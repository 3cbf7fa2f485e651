// What a registry handle refers to: one opening of a key.
import type { Kernel } from '../kernel.js';
import { defineType, KernelObject } from '../ob/object.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import type { Key } from './key.js';

export const KEY_QUERY_VALUE = 0x1;
export const KEY_SET_VALUE = 0x2;
export const KEY_CREATE_SUB_KEY = 0x4;
export const KEY_ENUMERATE_SUB_KEYS = 0x8;
export const KEY_NOTIFY = 0x10;
const KEY_CREATE_LINK = 0x20;
const READ = KEY_QUERY_VALUE | KEY_ENUMERATE_SUB_KEYS | KEY_NOTIFY;
const WRITE = KEY_SET_VALUE | KEY_CREATE_SUB_KEY;
const CM_KEY_BODY_SIZE = 0x44;

export class KeyObject extends KernelObject {
  static readonly type = defineType('Key', CM_KEY_BODY_SIZE, {
    read: READ,
    write: WRITE,
    execute: READ,
    all: READ | WRITE | KEY_CREATE_LINK,
  });

  constructor(
    kernel: Kernel,
    readonly key: Key,
  ) {
    super(kernel, KeyObject.type);
  }

  /** The descriptor is the key's, and outlives any opening of it. */
  override get security(): SecurityDescriptor | undefined {
    return this.key.security;
  }

  override set security(descriptor: SecurityDescriptor | undefined) {
    if (descriptor) this.key.security = descriptor;
  }

  override describe(): string {
    return `Key "${this.key.path}"`;
  }
}
