// NtQueryInformationProcess and its kin. A class that XP has and we lack stops the run by name.

import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { OBJ_INHERIT } from '../../../kernel/ob/handles.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { initUnicodeString } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';

enum ObjectClass {
  Basic = 0,
  Name = 1,
  Type = 2,
  End = 5,
}

const OBJECT_BASIC_WORDS = 14;
const OBJECT_TYPE_SIZE = 0x60;

/** DWORDs, or a structure of this size that begins with a UNICODE_STRING whose text follows it. */
type Answer = number[] | { text: string; size?: number };

function refuse(what: string, kind: number, end: number): never {
  throw kind < end ? unimplemented(`${what} information class ${kind}`) : new NtError(status.STATUS_INVALID_INFO_CLASS);
}

function answer(call: Call, result: Answer, buffer: number, length: number, returned: number): number {
  const { memory } = call;
  if (Array.isArray(result)) {
    if (length !== 4 * result.length) return status.STATUS_INFO_LENGTH_MISMATCH;
    for (const [index, word] of result.entries()) memory.setU32(buffer + 4 * index, word);
    call.output(returned, length);
    return status.STATUS_SUCCESS;
  }
  const { text, size = UNICODE_STRING.size } = result;
  const needed = size + (text ? 2 * text.length + 2 : 0);
  call.output(returned, needed);
  if (length < needed) return status.STATUS_INFO_LENGTH_MISMATCH;
  memory.fill(buffer, size);
  if (text) initUnicodeString(UNICODE_STRING.at(memory, buffer), buffer + size, text);
  return status.STATUS_SUCCESS;
}

function aboutObject(call: Call, handle: number, kind: number): Answer {
  const { object, access, attributes } = call.handles.open(handle);
  switch (kind) {
    case ObjectClass.Basic: {
      const known = [attributes & OBJ_INHERIT, access, object.header.HandleCount, object.header.PointerCount];
      return [...known, ...new Array(OBJECT_BASIC_WORDS - known.length).fill(0)];
    }
    case ObjectClass.Name:
      return { text: object.fullName };
    case ObjectClass.Type:
      return { text: object.type.name, size: OBJECT_TYPE_SIZE };
    default:
      return refuse('object', kind, ObjectClass.End);
  }
}

export const information: Declaration[] = [
  stdcall(
    `NTSTATUS NtQueryObject(HANDLE Handle, OBJECT_INFORMATION_CLASS ObjectInformationClass, PVOID ObjectInformation,
      ULONG ObjectInformationLength, PULONG ReturnLength)`,
    (call, handle, kind, ...output) => answer(call, aboutObject(call, handle, kind), ...output),
  ),
];
