// What jobs.ts still needs until it is built on the services.
import type { KernelObject, NamedClass } from '../../../kernel/ob/object.js';
import { createObject, openNamedObject } from '../../../kernel/ob/open.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, objectAttributes, withCreationResult } from '../../api/index.js';

export function create<T extends KernelObject>(
  call: Call,
  type: NamedClass<T>,
  security: number,
  name: string | null,
  make: () => T,
  access?: number,
): number {
  return withCreationResult(
    call,
    createObject(call.thread, type, { ...objectAttributes(call.memory, security, name), access }, make),
  );
}

export function opener(
  type: NamedClass<KernelObject>,
): (call: Call, access: number, inherit: boolean, name: string | null) => number {
  return (call, access, inherit, name) => {
    if (name === null) throw new Win32Error(ERROR_INVALID_PARAMETER);
    return openNamedObject(call.thread, type, { ...objectAttributes(call.memory, 0, name), access, inherit });
  };
}
