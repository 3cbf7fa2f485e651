// From an HKEY, which may be one of the predefined ones, to a key.
import {
  CLASSES_KEY,
  CURRENT_CONFIG_KEY,
  CURRENT_USER_KEY,
  MACHINE_KEY,
  USERS_KEY,
} from '../../../kernel/registry/initial-keys.js';
import type { Key } from '../../../kernel/registry/key.js';
import { KeyObject } from '../../../kernel/registry/key-object.js';
import { keyOfHandle, Registry, subkeyOf } from '../../../kernel/registry/registry.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_BAD_PATHNAME } from '../../../kernel/rtl/winerror.js';
import { checkAccess } from '../../../kernel/se/access-check.js';
import type { Call } from '../../api/index.js';

const HKEY_CLASSES_ROOT = 0x80000000;
export const HKEY_CURRENT_USER = 0x80000001;
const HKEY_LOCAL_MACHINE = 0x80000002;
const HKEY_USERS = 0x80000003;
const HKEY_CURRENT_CONFIG = 0x80000005;
export const PREDEFINED_KEYS: Record<number, string> = {
  [HKEY_CLASSES_ROOT]: CLASSES_KEY,
  [HKEY_CURRENT_USER]: CURRENT_USER_KEY,
  [HKEY_LOCAL_MACHINE]: MACHINE_KEY,
  [HKEY_USERS]: USERS_KEY,
  [HKEY_CURRENT_CONFIG]: CURRENT_CONFIG_KEY,
};

export const registry = (call: Call): Registry => call.kernel.state(Registry);

export function checked(call: Call, key: Key, access: number): Key {
  checkAccess(call.thread.token, key.security, access, KeyObject.type.mapping);
  return key;
}

/** With a path, the right is asked of that subkey's DACL; without, of the handle. */
export function keyOf(call: Call, handle: number, access: number, path: string | null = null): Key {
  if (path) return checked(call, subkeyOf(keyOf(call, handle, 0), relative(path)), access);
  if (!(handle in PREDEFINED_KEYS)) return keyOfHandle(call.thread, handle, access);
  return checked(call, subkeyOf(registry(call).root, PREDEFINED_KEYS[handle]), access);
}

export function relative(path: string): string {
  if (path.startsWith('\\')) throw new Win32Error(ERROR_BAD_PATHNAME);
  return path;
}
