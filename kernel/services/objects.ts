// What the services of every type of object have in common.
import { captureObjectAttributes } from '../ob/attributes.js';
import { QUERY_STATE } from '../ob/constants.js';
import type { KernelObject, NamedClass } from '../ob/object.js';
import { createObject, openNamedObject } from '../ob/open.js';
import type { Thread } from '../ps/thread.js';
import type { Cell } from '../rtl/cell.js';
import * as status from '../rtl/status.js';
import type { Fields, Struct, ViewOf } from '../rtl/struct.js';
import type { ServiceCall } from './declare.js';

/** The end of an NtCreate… service, given its first three arguments. `make` is not called if the name is taken. */
export function createByName<T extends KernelObject>(
  { thread, memory }: ServiceCall,
  type: NamedClass<T>,
  result: Cell,
  access: number,
  attributes: number,
  make: () => T,
): number {
  result.value = 0;
  const { handle, existed } = createObject(thread, type, captureObjectAttributes(memory, attributes, access), make);
  result.value = handle;
  return existed ? status.STATUS_OBJECT_NAME_EXISTS : status.STATUS_SUCCESS;
}

/** The body of an NtOpen… service. */
export const openByName =
  (type: NamedClass<KernelObject>) =>
  ({ thread, memory }: ServiceCall, result: Cell, access: number, attributes: number): void => {
    result.value = 0;
    result.value = openNamedObject(thread, type, captureObjectAttributes(memory, attributes, access));
  };

/** The body of an NtQuery… service whose only class, 0, is one structure. */
export const queryBasic =
  <T extends KernelObject, F extends Fields>(
    type: NamedClass<T>,
    structure: Struct<F>,
    describe: (object: T, caller: Thread) => Partial<ViewOf<Struct<F>>>,
  ) =>
  (call: ServiceCall, handle: number, kind: number, buffer: number, length: number, returned: Cell): number => {
    if (kind !== 0) return status.STATUS_INVALID_INFO_CLASS;
    if (length !== structure.in(call.memory).size) return status.STATUS_INFO_LENGTH_MISMATCH;
    structure.initialize(call.memory, buffer, describe(call.handles.get(handle, type, QUERY_STATE), call.thread));
    returned.value = length;
    return status.STATUS_SUCCESS;
  };
