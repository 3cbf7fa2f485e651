// OBJECT_ATTRIBUTES, as a service takes it from its caller.
import type { Memory } from '../../emulator/memory.js';
import { OBJECT_ATTRIBUTES, UNICODE_STRING } from '../layouts/index.js';
import { decodeDescriptor, type SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_DATATYPE_MISALIGNMENT, STATUS_INVALID_PARAMETER, STATUS_OBJECT_NAME_INVALID } from '../rtl/status.js';
import { readUnicodeString } from '../rtl/strings.js';
import {
  OBJ_CASE_INSENSITIVE,
  OBJ_EXCLUSIVE,
  OBJ_INHERIT,
  OBJ_OPENIF,
  OBJ_OPENLINK,
  OBJ_PERMANENT,
  OBJ_VALID_ATTRIBUTES,
} from './constants.js';

/** In bytes, so that a terminator still fits a UNICODE_STRING. */
const LONGEST_NAME = 0xfffc;

export interface ObjectAttributes {
  /** Undefined only where the caller gave no attributes at all. */
  name?: string;
  /** A handle to what `name` is relative to. */
  root?: number;
  inherit?: boolean;
  permanent?: boolean;
  exclusive?: boolean;
  ignoreCase?: boolean;
  /** Creating what exists opens it. */
  openIf?: boolean;
  /** For the registry: a link key is not followed. */
  openLink?: boolean;
  /** The creator's token supplies what this lacks. */
  security?: SecurityDescriptor;
  /** The default is every right. */
  access?: number;
}

/** The pointer may be NULL. A service's DesiredAccess goes along as `access`. */
export function captureObjectAttributes(memory: Memory, pointer: number, access?: number): ObjectAttributes {
  if (pointer === 0) return { access };
  const { Length, RootDirectory, ObjectName, Attributes, SecurityDescriptor } = OBJECT_ATTRIBUTES.at(memory, pointer);
  const has = (flag: number): boolean => (Attributes & flag) !== 0;
  if (
    Length !== OBJECT_ATTRIBUTES.in(memory).size ||
    has(~OBJ_VALID_ATTRIBUTES) ||
    (has(OBJ_EXCLUSIVE) && has(OBJ_INHERIT))
  )
    throw new NtError(STATUS_INVALID_PARAMETER);
  if (RootDirectory && !ObjectName) throw new NtError(STATUS_OBJECT_NAME_INVALID);
  return {
    name: ObjectName ? captureName(memory, ObjectName) : '',
    root: RootDirectory,
    inherit: has(OBJ_INHERIT),
    permanent: has(OBJ_PERMANENT),
    exclusive: has(OBJ_EXCLUSIVE),
    ignoreCase: has(OBJ_CASE_INSENSITIVE),
    openIf: has(OBJ_OPENIF),
    openLink: has(OBJ_OPENLINK),
    security: SecurityDescriptor ? decodeDescriptor(memory, SecurityDescriptor) : undefined,
    access,
  };
}

function captureName(memory: Memory, pointer: number): string {
  const string = UNICODE_STRING.at(memory, pointer);
  if (string.Length > 0 && string.Buffer % 2) throw new NtError(STATUS_DATATYPE_MISALIGNMENT);
  if (string.Length % 2 || string.Length > LONGEST_NAME) throw new NtError(STATUS_OBJECT_NAME_INVALID);
  return readUnicodeString(string);
}
