// Creating and opening objects on a guest's behalf: names, security and the handle.
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import {
  STATUS_OBJECT_NAME_NOT_FOUND,
  STATUS_OBJECT_PATH_NOT_FOUND,
  STATUS_OBJECT_TYPE_MISMATCH,
} from '../rtl/status.js';
import type { SecurityDescriptor } from '../se/descriptor.js';
import { MAXIMUM_ALLOWED, mapGenericRights } from './access.js';
import { OBJ_INHERIT } from './handles.js';
import type { KernelObject, ObjectClass } from './object.js';

export interface ObjectAttributes {
  name?: string | null;
  inherit?: boolean;
  /** The creator's token supplies what this lacks. */
  security?: SecurityDescriptor;
  /** The default is every right. */
  access?: number;
}

const flagsOf = ({ inherit }: ObjectAttributes): number => (inherit ? OBJ_INHERIT : 0);

/** Checks the object's DACL, and makes a handle. */
export function openObject(caller: Thread, object: KernelObject, attributes: ObjectAttributes): number {
  const granted = object.grant(caller.token, attributes.access ?? object.type.mapping.all);
  return caller.process.handles.insert(object, granted, flagsOf(attributes));
}

export function openNamedObject(caller: Thread, type: ObjectClass<KernelObject>, attributes: ObjectAttributes): number {
  const object = caller.kernel.objects.named(canonicalName(attributes.name ?? ''));
  if (!object) throw new NtError(STATUS_OBJECT_NAME_NOT_FOUND);
  if (!(object instanceof type)) throw new NtError(STATUS_OBJECT_TYPE_MISMATCH);
  return openObject(caller, object, attributes);
}

/** Opens the object of that name if there is one, and otherwise makes one. */
export function createObject<T extends KernelObject>(
  caller: Thread,
  type: ObjectClass<T>,
  attributes: ObjectAttributes,
  make: () => T,
): { handle: number; existed: boolean } {
  const { objects } = caller.kernel;
  const name = attributes.name ? canonicalName(attributes.name) : undefined;
  if (name && objects.named(name)) return { handle: openNamedObject(caller, type, attributes), existed: true };

  const object = make();
  try {
    const { mapping } = object.type;
    const { access = MAXIMUM_ALLOWED } = attributes;
    // As on XP, an unnamed object has no descriptor unless it is given one.
    if (name || attributes.security) object.security = caller.token.newDescriptor(attributes.security);
    objects.setName(object, name);
    const granted = access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping);
    return { handle: caller.process.handles.insert(object, granted, flagsOf(attributes)), existed: false };
  } finally {
    object.dereference();
  }
}

/** There is one session, so its names and the global ones are the same directory. */
function canonicalName(name: string): string {
  const leaf = name.replace(/^(\\BaseNamedObjects\\)?((Global|Local)\\)?/, '');
  if (leaf.includes('\\')) throw new NtError(STATUS_OBJECT_PATH_NOT_FOUND);
  return leaf;
}
