// Creating and opening objects on a guest's behalf: names, security and the handle.
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import type { ObjectAttributes } from './attributes.js';
import {
  DIRECTORY_CREATE_OBJECT,
  DIRECTORY_CREATE_SUBDIRECTORY,
  MAXIMUM_ALLOWED,
  mapGenericRights,
  OBJ_INHERIT,
} from './constants.js';
import { Directory } from './directory.js';
import { referenceByName, resolveName } from './lookup.js';
import type { KernelObject, NamedClass } from './object.js';

export type { ObjectAttributes };

export const handleAttributes = ({ inherit }: ObjectAttributes): number => (inherit ? OBJ_INHERIT : 0);

/** A creator gets what it asks for, with no access check. */
export function creatorAccess(
  { type: { mapping } }: KernelObject,
  { access = MAXIMUM_ALLOWED }: ObjectAttributes,
): number {
  return access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping);
}

/** ObOpenObjectByPointer: checks the object's DACL, and makes a handle. */
export function openObject(caller: Thread, object: KernelObject, attributes: ObjectAttributes): number {
  const granted = object.grant(caller.token, attributes.access ?? object.type.mapping.all);
  return caller.process.handles.insert(object, granted, handleAttributes(attributes));
}

/** ObOpenObjectByName. */
export function openNamedObject(
  caller: Thread,
  type: NamedClass<KernelObject>,
  attributes: ObjectAttributes,
  context?: unknown,
): number {
  const object = referenceByName(caller.kernel, { caller, type, attributes, context });
  try {
    return openObject(caller, object, attributes);
  } finally {
    object.dereference();
  }
}

/** ObCreateObject and ObInsertObject. `make` is not called if the name is taken. */
export function createObject<T extends KernelObject>(
  caller: Thread,
  type: NamedClass<T>,
  attributes: ObjectAttributes,
  make: () => T,
): { handle: number; existed: boolean } {
  if (attributes.permanent && !caller.token.hasEnabled('SeCreatePermanentPrivilege'))
    throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
  if (!attributes.name) return { handle: insertObject(caller, make(), attributes), existed: false };

  const found = resolveName(caller.kernel, { caller, type, attributes });
  if (!found.object) {
    found.directory.grant(
      caller.token,
      type.type === Directory.type ? DIRECTORY_CREATE_SUBDIRECTORY : DIRECTORY_CREATE_OBJECT,
    );
    return { handle: insertObject(caller, make(), attributes, found), existed: false };
  }
  if (found.rest) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
  if (!(found.object instanceof type)) throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
  if (!attributes.openIf) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  return { handle: openObject(caller, found.object, attributes), existed: true };
}

/** Gives up the creator's reference, also on failure. */
function insertObject(
  caller: Thread,
  object: KernelObject,
  attributes: ObjectAttributes,
  place?: { directory: Directory; leaf: string },
): number {
  try {
    // As on XP, an unnamed object has no descriptor unless it is given one.
    if (place || attributes.security) object.security = caller.token.newDescriptor(attributes.security);
    if (attributes.exclusive) object.exclusiveProcess = caller.process;
    place?.directory.insert(place.leaf, object);
    const granted = creatorAccess(object, attributes);
    const handle = caller.process.handles.insert(object, granted, handleAttributes(attributes));
    if (attributes.permanent) object.isPermanent = true;
    return handle;
  } finally {
    object.dropUnusedName();
    object.dereference();
  }
}
