// Counted strings. An ANSI_STRING has a UNICODE_STRING's layout, so each pair of functions shares a body.
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { assign } from '../../../kernel/rtl/struct.js';
import { alias, type Call, type Declaration, stdcall, wide } from '../../api/index.js';
import { allocateOrFail, processHeap } from '../heap/index.js';
import { upcase, upcaseAscii } from './case.js';

const LARGEST_SIZE = 0xffff;
const DUPLICATE_TERMINATED = 1;
const DUPLICATE_EVEN_EMPTY = 2;
const FIND_FROM_END = 1;
const FIND_OTHERS = 2;
const FIND_IGNORING_CASE = 4;
const HASH_STRING_ALGORITHM_X65599 = 1;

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
  tooSmall = status.STATUS_BUFFER_OVERFLOW,
): number {
  const string = UNICODE_STRING.at(call.memory, address);
  const size = value.length * text.unit;
  if (size + text.unit > LARGEST_SIZE) throw new NtError(status.STATUS_NAME_TOO_LONG);
  if (allocates)
    assign(string, { MaximumLength: size + text.unit, Buffer: allocateOrFail(call.process, size + text.unit) });
  if (size > string.MaximumLength) throw new NtError(tooSmall);
  call.memory.write(string.Buffer, text.encode(size + text.unit <= string.MaximumLength ? `${value}\0` : value));
  string.Length = size;
  return status.STATUS_SUCCESS;
}

/** A string that is too long is cut short, or else refused. */
function initialize({ memory, text }: Call, address: number, source: number, refuses: boolean): number {
  const most = Math.floor(LARGEST_SIZE / text.unit) - 1;
  const length = source && text.length(memory, source, most + 1);
  if (refuses && length > most) return status.STATUS_NAME_TOO_LONG;
  const Length = text.unit * Math.min(length, most);
  UNICODE_STRING.initialize(memory, address, { Length, MaximumLength: source && Length + text.unit, Buffer: source });
  return status.STATUS_SUCCESS;
}

/** The difference of the first characters that differ, or else of the lengths. */
function difference({ text }: Call, first: string, second: string, ignoreCase: boolean): number {
  const [a, b] = ignoreCase ? [first, second].map(text === WIDE ? upcase : upcaseAscii) : [first, second];
  for (let at = 0; at < a.length && at < b.length; at++)
    if (a[at] !== b[at]) return a.charCodeAt(at) - b.charCodeAt(at);
  return a.length - b.length;
}

const compare = (call: Call, first: number, second: number, ignoreCase: boolean): number =>
  difference(call, readCounted(call, first), readCounted(call, second), ignoreCase);

/** Writes at the offset, with a terminator only if the text is wide and there is room. */
function place({ memory, text }: Call, address: number, offset: number, value: string): number {
  const string = UNICODE_STRING.at(memory, address);
  const size = offset + value.length * text.unit;
  if (size > string.MaximumLength) return status.STATUS_BUFFER_TOO_SMALL;
  const terminates = text === WIDE && size + text.unit <= string.MaximumLength;
  memory.write(string.Buffer + offset, text.encode(terminates ? `${value}\0` : value));
  string.Length = size;
  return status.STATUS_SUCCESS;
}

const append = (call: Call, address: number, more: string | null): number =>
  more ? place(call, address, UNICODE_STRING.at(call.memory, address).Length, more) : status.STATUS_SUCCESS;

function copy(call: Call, target: number, value: string): void {
  const room = Math.floor(UNICODE_STRING.at(call.memory, target).MaximumLength / call.text.unit);
  place(call, target, 0, value.slice(0, room));
}

function isValid({ memory }: Call, address: number): boolean {
  const { Length, MaximumLength, Buffer } = UNICODE_STRING.at(memory, address);
  return (Length | MaximumLength) % 2 === 0 && Length <= MaximumLength && (Buffer !== 0 || MaximumLength === 0);
}

function duplicate(call: Call, flags: number, source: number, target: number): number {
  const areFlags = flags <= DUPLICATE_TERMINATED || flags === (DUPLICATE_TERMINATED | DUPLICATE_EVEN_EMPTY);
  if (!areFlags || !source || !target || !isValid(call, source)) return status.STATUS_INVALID_PARAMETER;
  const value = readCounted(call, source);
  const size = value || flags & DUPLICATE_EVEN_EMPTY ? 2 * (value.length + (flags & DUPLICATE_TERMINATED)) : 0;
  if (size > LARGEST_SIZE) return status.STATUS_NAME_TOO_LONG;
  UNICODE_STRING.initialize(call.memory, target, {
    MaximumLength: size,
    Buffer: size && allocateOrFail(call.process, size),
  });
  return place(call, target, 0, value);
}

/** In bytes: of the text up to and with the character or, from the end, of that before it. */
function findCharacter(call: Call, flags: number, string: number, characters: number): number | undefined {
  const [text, set] = [string, characters]
    .map((each) => readCounted(call, each))
    .map((each) => (flags & FIND_IGNORING_CASE ? upcase(each) : each));
  const members = new Set(set.split(''));
  const hits = text.split('').map((each) => members.has(each) !== ((flags & FIND_OTHERS) !== 0));
  if (!hits.includes(true)) return undefined;
  return 2 * (flags & FIND_FROM_END ? hits.lastIndexOf(true) : hits.indexOf(true) + 1);
}

export const countedStrings: Declaration[] = [
  stdcall(
    'void RtlInitAnsiString|RtlInitUnicodeString(PSTRING DestinationString, PCVOID SourceString)',
    (call, ...values) => initialize(call, ...values, false),
  ),
  stdcall(
    'NTSTATUS RtlInitAnsiStringEx|RtlInitUnicodeStringEx(PSTRING DestinationString, PCVOID SourceString)',
    (call, ...values) => initialize(call, ...values, true),
  ),
  alias('RtlInitString', 'RtlInitAnsiString'),
  stdcall('void RtlFreeAnsiString|RtlFreeUnicodeString(PSTRING String)', (call, address) => {
    processHeap(call.process).free(UNICODE_STRING.at(call.memory, address).Buffer);
    UNICODE_STRING.initialize(call.memory, address);
  }),
  alias('RtlFreeOemString', 'RtlFreeAnsiString'),
  stdcall(
    'BOOLEAN RtlCreateUnicodeStringFromAsciiz|RtlCreateUnicodeString(PUNICODE_STRING DestinationString, LPCTSTR SourceString)',
    (call, address, text) => storeCounted(call, address, text ?? '', WIDE, true) === status.STATUS_SUCCESS,
  ),
  wide(
    'NTSTATUS RtlDuplicateUnicodeString(ULONG Flags, PCUNICODE_STRING StringIn, PUNICODE_STRING StringOut)',
    duplicate,
  ),
  stdcall('NTSTATUS RtlValidateUnicodeString(ULONG Flags, PCUNICODE_STRING String)', (call, flags, address) =>
    flags === 0 && (!address || isValid(call, address)) ? status.STATUS_SUCCESS : status.STATUS_INVALID_PARAMETER,
  ),
  stdcall('void RtlEraseUnicodeString(PUNICODE_STRING String)', ({ memory }, address) => {
    const string = UNICODE_STRING.at(memory, address);
    memory.fill(string.Buffer, string.Buffer && string.MaximumLength);
    string.Length = 0;
  }),
  stdcall(
    'void RtlCopyString|RtlCopyUnicodeString(PSTRING DestinationString, PSTRING SourceString)',
    (call, target, source) => copy(call, target, source ? readCounted(call, source) : ''),
  ),
  stdcall('void RtlUpperString(PSTRING DestinationString, PSTRING SourceString)', (call, target, source) =>
    copy(call, target, upcaseAscii(readCounted(call, source))),
  ),
  stdcall(
    'LONG RtlCompareString|RtlCompareUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    compare,
  ),
  wide(
    'LONG RtlCompareUnicodeStrings(PCWCH String1, SIZE_T Length1, PCWCH String2, SIZE_T Length2, BOOLEAN CaseInSensitive)',
    (call, first, firstLength, second, secondLength, ignoreCase) =>
      difference(
        call,
        WIDE.readCounted(call.memory, first, firstLength),
        WIDE.readCounted(call.memory, second, secondLength),
        ignoreCase,
      ),
  ),
  stdcall(
    'BOOLEAN RtlEqualString|RtlEqualUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    (...values) => compare(...values) === 0,
  ),
  wide(
    'BOOLEAN RtlEqualDomainName(PCUNICODE_STRING Name1, PCUNICODE_STRING Name2)',
    (...values) => compare(...values, true) === 0,
  ),
  alias('RtlEqualComputerName', 'RtlEqualDomainName'),
  stdcall(
    'BOOLEAN RtlPrefixString|RtlPrefixUnicodeString(PSTRING String1, PSTRING String2, BOOLEAN CaseInSensitive)',
    (call, first, second, ignoreCase) => {
      const prefix = readCounted(call, first);
      return difference(call, prefix, readCounted(call, second).slice(0, prefix.length), ignoreCase) === 0;
    },
  ),
  stdcall(
    'NTSTATUS RtlAppendStringToString|RtlAppendUnicodeStringToString(PSTRING Destination, PSTRING Source)',
    (call, target, source) => append(call, target, readCounted(call, source)),
  ),
  stdcall('NTSTATUS RtlAppendAsciizToString|RtlAppendUnicodeToString(PSTRING Destination, LPCTSTR Source)', append),
  wide(
    `NTSTATUS RtlFindCharInUnicodeString(ULONG Flags, PCUNICODE_STRING StringToSearch, PCUNICODE_STRING CharSet,
      _Out_ PUSHORT NonInclusivePrefixLength)`,
    (call, flags, string, characters, result) => {
      result.value = 0;
      if (flags & ~(FIND_FROM_END | FIND_OTHERS | FIND_IGNORING_CASE)) return status.STATUS_INVALID_PARAMETER;
      const found = findCharacter(call, flags, string, characters);
      result.value = found ?? 0;
      return found === undefined ? status.STATUS_NOT_FOUND : status.STATUS_SUCCESS;
    },
  ),
  wide(
    'NTSTATUS RtlHashUnicodeString(PCUNICODE_STRING String, BOOLEAN CaseInSensitive, ULONG HashAlgorithm, _Out_opt_ PULONG HashValue)',
    (call, string, ignoreCase, algorithm, result) => {
      if (!string || result.isAbsent || algorithm > HASH_STRING_ALGORITHM_X65599)
        return status.STATUS_INVALID_PARAMETER;
      const text = ignoreCase ? upcase(readCounted(call, string)) : readCounted(call, string);
      result.value = text.split('').reduce((hash, each) => Math.imul(hash, 65599) + each.charCodeAt(0), 0);
      return status.STATUS_SUCCESS;
    },
  ),
];
