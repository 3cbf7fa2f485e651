// Integers and GUIDs, to and from text.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_BUFFER_OVERFLOW, STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { parseGuid, readGuid } from '../../guid.js';
import { readCounted, storeCounted } from './strings.js';

const PREFIX_BASES: Partial<Record<string, number>> = { '0b': 2, '0o': 8, '0x': 16 };

function checkedBase(given: number): number {
  if (![0, 2, 8, 10, 16].includes(given)) throw new NtError(STATUS_INVALID_PARAMETER);
  return given || 10;
}

function parseInteger(text: string, given: number, result: Cell): number {
  const [, sign, rest] = /^[\0- ]*([-+]?)(.*)/s.exec(text) as RegExpExecArray;
  const prefixed = given === 0 ? PREFIX_BASES[rest.slice(0, 2)] : undefined;
  const base = checkedBase(prefixed ?? given);
  let value = 0;
  for (const character of rest.slice(prefixed ? 2 : 0)) {
    const digit = Number.parseInt(character, base);
    if (Number.isNaN(digit)) break;
    value = Math.imul(value, base) + digit;
  }
  result.value = sign === '-' ? -value : value;
  return STATUS_SUCCESS;
}

const digitsOf = (value: number | bigint, base: number): string => value.toString(checkedBase(base)).toUpperCase();

/** A negative length asks for that many digits. The terminator is written only if there is room. */
function toCharacters({ memory }: Call, value: number | bigint, base: number, length: number, buffer: number): number {
  const digits = digitsOf(value, base);
  const room = Math.abs(length);
  if (digits.length > room) return STATUS_BUFFER_OVERFLOW;
  if (length < 0) memory.fill(buffer, room - digits.length, '0'.charCodeAt(0));
  memory.write(
    length < 0 ? buffer + room - digits.length : buffer,
    ANSI.encode(digits.length < length ? `${digits}\0` : digits),
  );
  return STATUS_SUCCESS;
}

function toUnicodeString(call: Call, value: number | bigint, base: number, address: number): number {
  const [digits, string] = [digitsOf(value, base), UNICODE_STRING.at(call.memory, address)];
  string.Length = 2 * digits.length;
  return string.Length < string.MaximumLength ? storeCounted(call, address, digits, WIDE) : STATUS_BUFFER_OVERFLOW;
}

export const numberText: Declaration[] = [
  stdcall('NTSTATUS RtlCharToInteger(LPCSTR String, ULONG Base, _Out_ PULONG Value)', (_, text, ...rest) =>
    // These characters are signed, so those above 127 come before a space too.
    parseInteger((text ?? '').replace(/^[^!-\x7f]+/, ''), ...rest),
  ),
  stdcall(
    'NTSTATUS RtlUnicodeStringToInteger(PCUNICODE_STRING String, ULONG Base, _Out_ PULONG Value)',
    (call, string, ...rest) => parseInteger(readCounted(call, string, WIDE), ...rest),
  ),
  stdcall('NTSTATUS RtlIntegerToChar(ULONG Value, ULONG Base, LONG OutputLength, PSTR String)', toCharacters),
  stdcall(
    'NTSTATUS RtlLargeIntegerToChar(_In_ PULARGE_INTEGER Value, ULONG Base, LONG OutputLength, PSTR String)',
    (call, { value }, ...rest) => toCharacters(call, value, ...rest),
  ),
  stdcall('NTSTATUS RtlIntegerToUnicodeString(ULONG Value, ULONG Base, PUNICODE_STRING String)', toUnicodeString),
  stdcall('NTSTATUS RtlInt64ToUnicodeString(ULONGLONG Value, ULONG Base, PUNICODE_STRING String)', toUnicodeString),
  stdcall('NTSTATUS RtlGUIDFromString(PCUNICODE_STRING GuidString, GUID* Guid)', (call, string, result) => {
    const bytes = parseGuid(/^\{(.*)\}$/.exec(readCounted(call, string, WIDE))?.[1] ?? '');
    if (bytes) call.memory.write(result, bytes);
    return bytes ? STATUS_SUCCESS : STATUS_INVALID_PARAMETER;
  }),
  stdcall('NTSTATUS RtlStringFromGUID(REFGUID Guid, PUNICODE_STRING GuidString)', (call, guid, string) =>
    storeCounted(call, string, `{${readGuid(call.memory, guid).toLowerCase()}}`, WIDE, true),
  ),
];
