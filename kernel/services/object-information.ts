// NtQueryObject's classes.
import type { Memory } from '../../emulator/memory.js';
import { UNICODE_STRING } from '../layouts/index.js';
import {
  OBJECT_BASIC_INFORMATION,
  OBJECT_HANDLE_FLAG_INFORMATION,
  OBJECT_TYPE_INFORMATION,
} from '../layouts/object-information.js';
import {
  OBJ_EXCLUSIVE,
  OBJ_INHERIT,
  OBJ_PERMANENT,
  OBJ_PROTECT_CLOSE,
  ObjectInformationClass,
} from '../ob/constants.js';
import type { KernelObject, ObjectType } from '../ob/object.js';
import { SymbolicLink } from '../ob/symbolic-link.js';
import type { TypeObject } from '../ob/type-object.js';
import type { Cell } from '../rtl/cell.js';
import { encodeDescriptor } from '../rtl/descriptor.js';
import * as status from '../rtl/status.js';
import { initUnicodeString } from '../rtl/strings.js';
import { alignUp } from '../rtl/struct.js';
import type { ServiceCall } from './declare.js';

interface Answer {
  size: number;
  write(buffer: number): void;
  /** The status for a buffer that is too short, if it is not STATUS_INFO_LENGTH_MISMATCH. */
  shortage?(length: number): number | undefined;
}

function aboutName(memory: Memory, { fullName, type }: KernelObject): Answer {
  const { size } = UNICODE_STRING.in(memory);
  return {
    size: size + (fullName ? 2 * fullName.length + 2 : 0),
    write(buffer) {
      const string = UNICODE_STRING.initialize(memory, buffer);
      if (fullName) initUnicodeString(string, buffer + size, fullName);
    },
    // A file's name comes from its file system, which has its own word for it.
    shortage: (length) => (type.name === 'File' && length >= size ? status.STATUS_BUFFER_OVERFLOW : undefined),
  };
}

function aboutType(memory: Memory, { name, mapping, bodySize }: ObjectType, { view }: TypeObject): Answer {
  const { size } = OBJECT_TYPE_INFORMATION.in(memory);
  return {
    size: size + alignUp(2 * name.length + 2, memory.pointerSize),
    write(buffer) {
      const information = OBJECT_TYPE_INFORMATION.initialize(memory, buffer, {
        TotalNumberOfObjects: view.TotalNumberOfObjects,
        TotalNumberOfHandles: view.TotalNumberOfHandles,
        HighWaterNumberOfObjects: view.HighWaterNumberOfObjects,
        HighWaterNumberOfHandles: view.HighWaterNumberOfHandles,
        GenericRead: mapping.read,
        GenericWrite: mapping.write,
        GenericExecute: mapping.execute,
        GenericAll: mapping.all,
        ValidAccessMask: mapping.all,
        TypeIndex: view.Index,
        DefaultNonPagedPoolCharge: bodySize,
      });
      initUnicodeString(information.TypeName, buffer + size, name);
    },
  };
}

const CLASSES: Record<ObjectInformationClass, (call: ServiceCall, handle: number) => Answer> = {
  [ObjectInformationClass.Basic]({ handles, memory }, handle) {
    const { object, access, attributes } = handles.open(handle);
    const { header, type, security } = object;
    return {
      size: OBJECT_BASIC_INFORMATION.size,
      write: (buffer) =>
        OBJECT_BASIC_INFORMATION.initialize(memory, buffer, {
          Attributes:
            attributes | (object.isPermanent ? OBJ_PERMANENT : 0) | (object.exclusiveProcess ? OBJ_EXCLUSIVE : 0),
          GrantedAccess: access,
          HandleCount: header.HandleCount,
          PointerCount: header.PointerCount,
          NonPagedPoolCharge: type.bodySize,
          NameInfoSize: object.directoryEntry ? aboutName(memory, object).size : 0,
          TypeInfoSize: aboutType(memory, type, object.typeObject).size,
          SecurityDescriptorSize: security ? encodeDescriptor(security).length : 0,
          CreationTime: object instanceof SymbolicLink ? object.view.CreationTime.QuadPart : 0n,
        }),
    };
  },

  [ObjectInformationClass.Name]: ({ handles, memory }, handle) => aboutName(memory, handles.open(handle).object),

  [ObjectInformationClass.Type]({ handles, memory }, handle) {
    const { type, typeObject } = handles.open(handle).object;
    return aboutType(memory, type, typeObject);
  },

  [ObjectInformationClass.Types]({ kernel, memory }) {
    const types = [...kernel.objects.types]
      .sort(([, one], [, other]) => one.view.Index - other.view.Index)
      .map(([type, object]) => aboutType(memory, type, object));
    return {
      size: types.reduce((total, { size }) => total + size, memory.pointerSize as number),
      write(buffer) {
        memory.setU32(buffer, types.length);
        let next = buffer + memory.pointerSize;
        for (const { size, write } of types) {
          write(next);
          next += size;
        }
      },
    };
  },

  [ObjectInformationClass.HandleFlags]({ handles, memory }, handle) {
    const { attributes } = handles.open(handle);
    const flags = { Inherit: Math.sign(attributes & OBJ_INHERIT), ProtectFromClose: attributes & OBJ_PROTECT_CLOSE };
    return {
      size: OBJECT_HANDLE_FLAG_INFORMATION.size,
      write: (buffer) => OBJECT_HANDLE_FLAG_INFORMATION.initialize(memory, buffer, flags),
    };
  },
};

export function queryObject(
  call: ServiceCall,
  handle: number,
  kind: ObjectInformationClass,
  buffer: number,
  length: number,
  returned: Cell,
): number {
  const answer = CLASSES[kind]?.(call, handle);
  if (!answer) return status.STATUS_INVALID_INFO_CLASS;
  returned.value = answer.size;
  if (length < answer.size) return answer.shortage?.(length) ?? status.STATUS_INFO_LENGTH_MISMATCH;
  answer.write(buffer);
  return status.STATUS_SUCCESS;
}
