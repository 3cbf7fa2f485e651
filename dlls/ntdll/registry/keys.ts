// The registry's services, with text and bytes in place of their structures.
import { KEY_NODE_INFORMATION, KEY_VALUE_FULL_INFORMATION } from '../../../kernel/layouts/registry.js';
import { OBJ_CASE_INSENSITIVE } from '../../../kernel/ob/constants.js';
import { KeyClass, USERS_KEY, ValueClass } from '../../../kernel/registry/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_NO_MORE_ENTRIES, STATUS_OBJECT_NAME_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import type { Located } from '../../../kernel/rtl/struct.js';
import { type Call, localAttributes, nt, type Routine } from '../../api/index.js';
import { answerOf, handleFrom, withBytes } from '../rtl/answers.js';
import { currentUser } from '../security/tokens.js';

export interface Value {
  name: string;
  type: number;
  data: Uint8Array;
}

export const keyAttributes = (call: Call, root: number, path: string, flags = 0, security = 0): Located =>
  localAttributes(call, path, { root, flags: OBJ_CASE_INSENSITIVE | flags, security });

export const openKey = (call: Call, root: number, path: string, access: number, flags = 0): Routine<number> =>
  handleFrom(call, (result) => nt.NtOpenKey(call, result, access, keyAttributes(call, root, path, flags)));

export function* currentUserKey(call: Call): Routine<string> {
  return `${USERS_KEY}\\${yield* currentUser(call)}`;
}

function decodeValue({ memory }: Call, address: number): Value {
  const { Type, NameLength, Rest, DataOffset, DataLength } = KEY_VALUE_FULL_INFORMATION.at(memory, address);
  return {
    name: WIDE.readCounted(memory, Rest.address, NameLength >>> 1),
    type: Type,
    data: memory.read(address + DataOffset, DataLength),
  };
}

export const valueNamed = (call: Call, key: number, name: string): Routine<Value> =>
  answerOf(
    call,
    (...answer) => nt.NtQueryValueKey(call, key, name, ValueClass.Full, ...answer),
    (address) => decodeValue(call, address),
  );

export const valueAt = (call: Call, key: number, index: number): Routine<Value> =>
  answerOf(
    call,
    (...answer) => nt.NtEnumerateValueKey(call, key, index, ValueClass.Full, ...answer),
    (address) => decodeValue(call, address),
  );

export const setValue = (call: Call, key: number, { name, type, data }: Value): Routine<number> =>
  withBytes(call, data, (buffer) => nt.NtSetValueKey(call, key, name, 0, type, buffer, data.length));

export const subkeyAt = (
  call: Call,
  key: number,
  index: number,
): Routine<{ name: string; className: string; time: bigint }> =>
  answerOf(
    call,
    (...answer) => nt.NtEnumerateKey(call, key, index, KeyClass.Node, ...answer),
    (address) => {
      const { memory, Rest, NameLength, ClassOffset, ClassLength, LastWriteTime } = KEY_NODE_INFORMATION.at(
        call.memory,
        address,
      );
      const [name, className] = [
        WIDE.readCounted(memory, Rest.address, NameLength >>> 1),
        WIDE.readCounted(memory, address + ClassOffset, ClassLength >>> 1),
      ];
      return { name, className, time: LastWriteTime };
    },
  );

/** Undefined if there is no such key or value, or the list has ended. */
export function* ifThere<Result>(routine: Routine<Result>): Routine<Result | undefined> {
  try {
    return yield* routine;
  } catch (error) {
    if (error instanceof NtError && [STATUS_OBJECT_NAME_NOT_FOUND, STATUS_NO_MORE_ENTRIES].includes(error.status))
      return undefined;
    throw error;
  }
}

export const textOf = ({ data }: Value): string => WIDE.decode(data).split('\0', 1)[0];
