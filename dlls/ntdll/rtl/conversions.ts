// Converting text between UTF-16 and the ANSI, OEM and UTF-8 code pages, and between cases.
import type { Memory } from '../../../emulator/memory.js';
import { UNICODE_STRING } from '../../../kernel/layouts/index.js';
import type { Cell } from '../../../kernel/rtl/cell.js';
import { CP_UTF8, codePage, OEM_CODE_PAGE } from '../../../kernel/rtl/code-pages.js';
import * as status from '../../../kernel/rtl/status.js';
import { ANSI, Charset, WIDE } from '../../../kernel/rtl/strings.js';
import { alias, type Call, type Declaration, stdcall } from '../../api/index.js';
import { downcase, upcase, upcaseAscii } from './case.js';
import { readCounted, storeCounted } from './strings.js';

class Oem extends Charset {
  readonly unit = 1;
  encode = (text: string): Uint8Array => codePage(OEM_CODE_PAGE).encode(text, { bestFit: true }).bytes;
  decode = (bytes: Uint8Array): string => codePage(OEM_CODE_PAGE).decode(bytes).text;
  length = (memory: Memory, address: number, most?: number): number => ANSI.length(memory, address, most);
}
const OEM = new Oem();

type Conversion = readonly [from: Charset, to: Charset, change?: (text: string) => string];

/** Of counted strings, whose result is terminated. */
const TERMINATED: Record<string, Conversion> = {
  RtlAnsiStringToUnicodeString: [ANSI, WIDE],
  RtlOemStringToUnicodeString: [OEM, WIDE],
  RtlUnicodeStringToAnsiString: [WIDE, ANSI],
  RtlUnicodeStringToOemString: [WIDE, OEM],
  RtlUpcaseUnicodeStringToAnsiString: [WIDE, ANSI, upcase],
  RtlUpcaseUnicodeStringToOemString: [WIDE, OEM, upcase],
};
/** Whose result need not be. */
const COUNTED: Record<string, Conversion> = {
  RtlUnicodeStringToCountedOemString: [WIDE, OEM],
  RtlUpcaseUnicodeStringToCountedOemString: [WIDE, OEM, upcase],
  RtlUpcaseUnicodeString: [WIDE, WIDE, upcase],
  RtlDowncaseUnicodeString: [WIDE, WIDE, downcase],
};
const BUFFERS: Record<string, Conversion> = {
  RtlMultiByteToUnicodeN: [ANSI, WIDE],
  RtlOemToUnicodeN: [OEM, WIDE],
  RtlUnicodeToMultiByteN: [WIDE, ANSI],
  RtlUnicodeToOemN: [WIDE, OEM],
  RtlUpcaseUnicodeToMultiByteN: [WIDE, ANSI, upcase],
  RtlUpcaseUnicodeToOemN: [WIDE, OEM, upcase],
};
/** Each has a twin whose name starts with Rtlx. */
const STRING_SIZES: Record<string, Conversion> = {
  AnsiStringToUnicodeSize: [ANSI, WIDE],
  OemStringToUnicodeSize: [OEM, WIDE],
  UnicodeStringToAnsiSize: [WIDE, ANSI],
  UnicodeStringToOemSize: [WIDE, OEM],
};
const BUFFER_SIZES: Record<string, Conversion> = {
  RtlMultiByteToUnicodeSize: [ANSI, WIDE],
  RtlUnicodeToMultiByteSize: [WIDE, ANSI],
};

const same = (text: string): string => text;
const converted = (size: number, [from, to]: Conversion): number => Math.floor(size / from.unit) * to.unit;

/** 8-bit text that does not fit is cut short; wide text is not written. */
function storeTerminated(call: Call, target: number, value: string, to: Charset): number {
  const string = UNICODE_STRING.at(call.memory, target);
  const room = Math.floor(string.MaximumLength / to.unit) - 1;
  if (value.length <= room) return storeCounted(call, target, value, to);
  if (to === WIDE || room < 0) string.Length = value.length * to.unit;
  else storeCounted(call, target, value.slice(0, room), to);
  return status.STATUS_BUFFER_OVERFLOW;
}

const stringConverter = (name: string, [from, to, change = same]: Conversion): Declaration =>
  stdcall(
    `NTSTATUS ${name as 'Name'}(PSTRING DestinationString, PSTRING SourceString, BOOLEAN AllocateDestinationString)`,
    (call, target, source, allocates) => {
      const value = change(readCounted(call, source, from));
      return allocates || name in COUNTED
        ? storeCounted(call, target, value, to, allocates)
        : storeTerminated(call, target, value, to);
    },
  );

const bufferConverter = (name: string, [from, to, change = same]: Conversion): Declaration =>
  stdcall(
    `NTSTATUS ${name as 'Name'}(PVOID Destination, ULONG MaxBytes, _Out_opt_ PULONG BytesWritten, PCVOID Source, ULONG Bytes)`,
    ({ memory }, target, room, written, source, size) => {
      const length = Math.floor(Math.min(size / from.unit, room / to.unit));
      memory.write(target, to.encode(change(from.readCounted(memory, source, length))));
      written.value = length * to.unit;
      const isCut = length < Math.floor(size / from.unit) && (from === OEM || to === OEM);
      return isCut ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS;
    },
  );

/** With no target it only measures. */
function storeUtf(
  memory: Memory,
  target: number,
  room: number,
  written: Cell,
  bytes: Uint8Array,
  lossy: boolean,
): number {
  const part = target ? bytes.subarray(0, room) : bytes;
  if (target) memory.write(target, part);
  written.value = part.length;
  if (part.length < bytes.length) return status.STATUS_BUFFER_TOO_SMALL;
  return lossy ? status.STATUS_SOME_NOT_MAPPED : status.STATUS_SUCCESS;
}

const isContinuation = (byte: number): boolean => byte >>> 6 === 0b10;
const ofCharacter =
  (change: (text: string) => string) =>
  (_: Call, code: number): number =>
    change(String.fromCharCode(code)).charCodeAt(0);

export const textConversions: Declaration[] = [
  ...Object.entries({ ...TERMINATED, ...COUNTED }).map((each) => stringConverter(...each)),
  ...Object.entries(BUFFERS).map((each) => bufferConverter(...each)),
  ...Object.entries(STRING_SIZES).flatMap(([name, conversion]) => [
    stdcall(
      `ULONG Rtl${name as 'Name'}(PSTRING String)`,
      ({ memory }, address) => converted(UNICODE_STRING.at(memory, address).Length, conversion) + conversion[1].unit,
    ),
    alias(`Rtlx${name}`, `Rtl${name}`),
  ]),
  ...Object.entries(BUFFER_SIZES).map(([name, conversion]) =>
    stdcall(
      `NTSTATUS ${name as 'Name'}(_Out_ PULONG BytesNeeded, _Ignored_ PCVOID Source, ULONG Bytes)`,
      (_, needed, size) => {
        needed.value = converted(size, conversion);
        return status.STATUS_SUCCESS;
      },
    ),
  ),
  stdcall(
    'NTSTATUS RtlUnicodeToUTF8N(PCHAR Destination, ULONG MaxBytes, _Out_opt_ PULONG BytesWritten, PCWCH Source, ULONG Bytes)',
    ({ memory }, target, most, written, source, size) => {
      if (!source) return status.STATUS_INVALID_PARAMETER_4;
      if (written.isAbsent) return status.STATUS_INVALID_PARAMETER;
      if (target && size % 2) return status.STATUS_INVALID_PARAMETER_5;
      const { bytes, lossy } = codePage(CP_UTF8).encode(WIDE.readCounted(memory, source, size >>> 1));
      let room = most;
      while (isContinuation(bytes[room])) room--;
      return storeUtf(memory, target, room, written, bytes, lossy);
    },
  ),
  stdcall(
    'NTSTATUS RtlUTF8ToUnicodeN(PWCH Destination, ULONG MaxBytes, _Out_opt_ PULONG BytesWritten, PCCH Source, ULONG Bytes)',
    ({ memory }, target, most, written, source, size) => {
      if (!source) return status.STATUS_INVALID_PARAMETER_4;
      if (written.isAbsent) return status.STATUS_INVALID_PARAMETER;
      const { text, lossy } = codePage(CP_UTF8).decode(memory.read(source, size));
      return storeUtf(memory, target, most - (most % 2), written, WIDE.encode(text), lossy);
    },
  ),
  stdcall('WCHAR RtlAnsiCharToUnicodeChar(_Inout_ PCHAR* SourceCharacter)', ({ memory }, source) =>
    ANSI.readCounted(memory, source.value++, 1).charCodeAt(0),
  ),
  stdcall('WCHAR RtlUpcaseUnicodeChar(WCHAR SourceCharacter)', ofCharacter(upcase)),
  stdcall('WCHAR RtlDowncaseUnicodeChar(WCHAR SourceCharacter)', ofCharacter(downcase)),
  stdcall('CHAR RtlUpperChar(CHAR Character)', ofCharacter(upcaseAscii)),
];
