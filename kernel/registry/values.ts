// Registry values: a type and bytes. Strings are stored in UTF-16.
import { viewOf } from '../../images/bytes.js';
import { WIDE } from '../rtl/strings.js';
import { REG_DWORD, REG_EXPAND_SZ, REG_SZ, STRING_TYPES } from './constants.js';

export interface RegistryValue {
  /** The default value's is empty. */
  readonly name: string;
  readonly type: number;
  readonly data: Uint8Array;
}

/** A number is a DWORD, and a string that names a variable is expandable. */
export function encodeValue(name: string, value: string | number): RegistryValue {
  if (typeof value === 'number') return { name, type: REG_DWORD, data: new Uint8Array(Uint32Array.of(value).buffer) };
  return { name, type: /%\w+%/.test(value) ? REG_EXPAND_SZ : REG_SZ, data: WIDE.encode(`${value}\0`) };
}

export function decodeValue({ type, data }: RegistryValue): string | number | undefined {
  if (type === REG_DWORD && data.length === 4) return viewOf(data).getUint32(0, true);
  return STRING_TYPES.includes(type) ? WIDE.decode(data).split('\0', 1)[0] : undefined;
}
