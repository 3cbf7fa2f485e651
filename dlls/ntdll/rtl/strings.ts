// Counted strings. An ANSI_STRING has a UNICODE_STRING's layout, so each pair of functions shares a body.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_BUFFER_OVERFLOW,
  STATUS_BUFFER_TOO_SMALL,
  STATUS_INVALID_PARAMETER,
  STATUS_NAME_TOO_LONG,
  STATUS_SUCCESS,
} from '../../../kernel/rtl/status.js';
import { ANSI, type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { alignDown } from '../../../kernel/rtl/struct.js';
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { compareOrdinal, downcase, upcase } from './case.js';

const LARGEST_SIZE = 0xffff;
const PREFIX_BASES: Record<string, number> = { '0b': 2, '0o': 8, '0x': 16 };
const BASES = [2, 8, 10, 16];

export function readCounted({ memory, text: own }: Call, address: number, text: Charset = own): string {
  const { Buffer, Length } = UNICODE_STRING.at(memory, address);
  return text.readCounted(memory, Buffer, Math.floor(Length / text.unit));
}

/** Terminates the string if there is room. Throws `tooSmall` if there is none for the text itself. */
export function storeCounted(
  call: Call,
  address: number,
  value: string,
  text: Charset,
  allocates = false,
  tooSmall = STATUS_BUFFER_OVERFLOW,
): number {
  const string = UNICODE_STRING.at(call.memory, address);
  const size = value.length * text.unit;
  if (size + text.unit > LARGEST_SIZE) throw new NtError(STATUS_NAME_TOO_LONG);
  if (allocates)
    Object.assign(string, { MaximumLength: size + text.unit, Buffer: allocateOrFail(call.process, size + text.unit) });
  if (size > string.MaximumLength) throw new NtError(tooSmall);
  call.memory.write(string.Buffer, text.encode(size + text.unit <= string.MaximumLength ? `${value}\0` : value));
  string.Length = size;
  return STATUS_SUCCESS;
}

function initialize({ memory, text }: Call, address: number, source: number): number {
  const Length = source && text.unit * text.length(memory, source, Math.floor(LARGEST_SIZE / text.unit) - 1);
  UNICODE_STRING.initialize(memory, address, { Length, MaximumLength: source && Length + text.unit, Buffer: source });
  return STATUS_SUCCESS;
}

function compare(call: Call, first: number, second: number, ignoreCase: boolean): number {
  return compareOrdinal(readCounted(call, first), readCounted(call, second), ignoreCase);
}

const append = (call: Call, address: number, more: string, text = call.text): number =>
  storeCounted(call, address, readCounted(call, address, text) + more, text, false, STATUS_BUFFER_TOO_SMALL);

const converter =
  (from: Charset, to: Charset, change = (text: string): string => text) =>
  (call: Call, target: number, source: number, allocates: boolean): number =>
    storeCounted(call, target, change(readCounted(call, source, from)), to, allocates);

const bufferConverter =
  (from: Charset, to: Charset) =>
  (call: Call, target: number, room: number, written: number, source: number, size: number): number => {
    const length = Math.floor(Math.min(size / from.unit, room / to.unit));
    call.memory.write(target, to.encode(from.readCounted(call.memory, source, length)));
    call.output(written, length * to.unit);
    return STATUS_SUCCESS;
  };

function parseInteger(call: Call, text: string, given: number, result: number): number {
  const [, sign, rest] = /^[\0- ]*([-+]?)(.*)/s.exec(text) as RegExpExecArray;
  const prefixed = given === 0 ? PREFIX_BASES[rest.slice(0, 2)] : undefined;
  const base = prefixed ?? (given || 10);
  if (!BASES.includes(base)) return STATUS_INVALID_PARAMETER;
  let value = 0;
  for (const character of rest.slice(prefixed ? 2 : 0)) {
    const digit = Number.parseInt(character, base);
    if (Number.isNaN(digit)) break;
    value = Math.imul(value, base) + digit;
  }
  call.memory.setU32(result, sign === '-' ? -value : value);
  return STATUS_SUCCESS;
}

export const countedStrings: Declaration[] = [
  stdcall('void RtlInitAnsiString|RtlInitUnicodeString(PSTRING DestinationString, PCVOID SourceString)', initialize),
  stdcall(
    'NTSTATUS RtlInitAnsiStringEx|RtlInitUnicodeStringEx(PSTRING DestinationString, PCVOID SourceString)',
    initialize,
  ),
  alias('RtlInitString', 'RtlInitAnsiString'),
  stdcall('void RtlFreeAnsiString|RtlFreeUnicodeString(PSTRING String)', (call, address) => {
    processHeap(call.process).free(UNICODE_STRING.at(call.memory, address).Buffer);
    UNICODE_STRING.initialize(call.memory, address);
  }),
  stdcall(
    'BOOLEAN RtlCreateUnicodeString(PUNICODE_STRING DestinationString, LPCWSTR SourceString)',
    (call, address, text) => storeCounted(call, address, text ?? '', WIDE, true) === STATUS_SUCCESS,
  ),
  stdcall(
    'BOOLEAN RtlCreateUnicodeStringFromAsciiz(PUNICODE_STRING DestinationString, LPCSTR SourceString)',
    (call, address, text) => storeCounted(call, address, text ?? '', WIDE, true) === STATUS_SUCCESS,
  ),
  stdcall(
    'void RtlCopyString|RtlCopyUnicodeString(PSTRING DestinationString, PSTRING SourceString)',
    (call, target, source) => {
      const room = alignDown(UNICODE_STRING.at(call.memory, target).MaximumLength, call.text.unit) / call.text.unit;
      storeCounted(call, target, source ? readCounted(call, source).slice(0, room) : '', call.text);
    },
  ),
  stdcall(
    'LONG RtlCompareString|RtlCompareUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    compare,
  ),
  stdcall(
    'BOOLEAN RtlEqualString|RtlEqualUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    (...values) => compare(...values) === 0,
  ),
  stdcall(
    'BOOLEAN RtlPrefixString|RtlPrefixUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    (call, first, second, ignoreCase) => {
      const prefix = readCounted(call, first);
      return compareOrdinal(prefix, readCounted(call, second).slice(0, prefix.length), ignoreCase) === 0;
    },
  ),
  stdcall(
    'NTSTATUS RtlAppendStringToString|RtlAppendUnicodeStringToString(PSTRING Destination, PSTRING Source)',
    (call, target, source) => append(call, target, readCounted(call, source)),
  ),
  stdcall(
    'NTSTATUS RtlAppendAsciizToString|RtlAppendUnicodeToString(PSTRING Destination, LPCTSTR Source)',
    (call, target, text) => append(call, target, text ?? ''),
  ),
  stdcall(
    'NTSTATUS RtlAnsiStringToUnicodeString(PUNICODE_STRING Destination, PCANSI_STRING Source, BOOLEAN Allocate)',
    converter(ANSI, WIDE),
  ),
  stdcall(
    'NTSTATUS RtlUnicodeStringToAnsiString(PANSI_STRING Destination, PCUNICODE_STRING Source, BOOLEAN Allocate)',
    converter(WIDE, ANSI),
  ),
  stdcall(
    'NTSTATUS RtlUpcaseUnicodeString(PUNICODE_STRING Destination, PCUNICODE_STRING Source, BOOLEAN Allocate)',
    converter(WIDE, WIDE, upcase),
  ),
  stdcall(
    'NTSTATUS RtlDowncaseUnicodeString(PUNICODE_STRING Destination, PCUNICODE_STRING Source, BOOLEAN Allocate)',
    converter(WIDE, WIDE, downcase),
  ),
  stdcall(
    'NTSTATUS RtlMultiByteToUnicodeN(PWCH UnicodeString, ULONG MaxBytes, PULONG BytesWritten, PCCH MultiByteString, ULONG Bytes)',
    bufferConverter(ANSI, WIDE),
  ),
  stdcall(
    'NTSTATUS RtlUnicodeToMultiByteN(PCHAR MultiByteString, ULONG MaxBytes, PULONG BytesWritten, PCWCH UnicodeString, ULONG Bytes)',
    bufferConverter(WIDE, ANSI),
  ),
  stdcall('WCHAR RtlUpcaseUnicodeChar(WCHAR SourceCharacter)', (_call, code) =>
    upcase(String.fromCharCode(code)).charCodeAt(0),
  ),
  stdcall('WCHAR RtlDowncaseUnicodeChar(WCHAR SourceCharacter)', (_call, code) =>
    downcase(String.fromCharCode(code)).charCodeAt(0),
  ),
  stdcall(
    'CHAR RtlUpperChar(CHAR Character)',
    (_call, code) => ANSI.encode(upcase(ANSI.decode(Uint8Array.of(code))))[0],
  ),
  stdcall('NTSTATUS RtlCharToInteger(LPCSTR String, ULONG Base, PULONG Value)', (call, text, base, result) =>
    parseInteger(call, text ?? '', base, result),
  ),
  stdcall(
    'NTSTATUS RtlUnicodeStringToInteger(PCUNICODE_STRING String, ULONG Base, PULONG Value)',
    (call, string, base, result) => parseInteger(call, readCounted(call, string, WIDE), base, result),
  ),
  stdcall(
    'NTSTATUS RtlIntegerToUnicodeString(ULONG Value, ULONG Base, PUNICODE_STRING String)',
    (call, value, base, string) =>
      BASES.includes(base || 10)
        ? storeCounted(call, string, value.toString(base || 10).toUpperCase(), WIDE)
        : STATUS_INVALID_PARAMETER,
  ),
];
