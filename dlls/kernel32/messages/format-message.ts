// FormatMessage: finding a message, which ntdll then fills in.

import { NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { ANSI, WIDE } from '../../../kernel/rtl/strings.js';
import * as errors from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { allocateOrFail } from '../../ntdll/heap/index.js';
import { moduleAt } from '../../ntdll/loader/modules.js';
import { findResourceData } from '../../ntdll/loader/resources.js';
import { formatMessage as format, LONGEST_MESSAGE } from '../../ntdll/rtl/messages.js';
import { ENGLISH } from '../nls/english.js';

import { findLocale } from '../nls/locales.js';
import { systemMessage } from './system-messages.js';

const MAX_WIDTH_MASK = 0xff;
const ALLOCATE_BUFFER = 0x100;
const IGNORE_INSERTS = 0x200;
const FROM_STRING = 0x400;
const FROM_HMODULE = 0x800;
const FROM_SYSTEM = 0x1000;
const ARGUMENT_ARRAY = 0x2000;

const RT_MESSAGETABLE = 11;
const BLOCK_SIZE = 12;
const ENTRY_HEADER_SIZE = 4;
const MESSAGE_RESOURCE_UNICODE = 1;

/** A table is a count, blocks of (first id, last id, offset), and entries of (size, flags, text). */
function fromTable(call: Call, module: number, id: number, language: number): string | undefined {
  const { memory } = call;
  const { address: table, size } = findResourceData(call, module, RT_MESSAGETABLE, 1, language);
  for (let index = 0; index < Math.min(memory.u32(table), size / BLOCK_SIZE); index++) {
    const block = table + 4 + index * BLOCK_SIZE;
    const skipped = id - memory.u32(block);
    if (skipped < 0 || id > memory.u32(block + 4)) continue;
    let entry = table + memory.u32(block + 8);
    for (let left = Math.min(skipped, size); left > 0; left--) entry += memory.u16(entry);
    const text = memory.u16(entry + 2) & MESSAGE_RESOURCE_UNICODE ? WIDE : ANSI;
    return text.read(
      memory,
      entry + ENTRY_HEADER_SIZE,
      Math.floor((memory.u16(entry) - ENTRY_HEADER_SIZE) / text.unit),
    );
  }
  return undefined;
}

function findMessage(call: Call, flags: number, source: number, id: number, language: number): string {
  if (flags & FROM_STRING && source === 0) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
  if (flags & FROM_STRING) return call.text.read(call.memory, source, LONGEST_MESSAGE);
  if (!(flags & (FROM_HMODULE | FROM_SYSTEM))) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
  const module = source || call.process.peb.ImageBaseAddress;
  const isSystems = !(flags & FROM_HMODULE) || moduleAt(call.process, module)?.isSystem;
  try {
    const own = isSystems ? undefined : fromTable(call, module, id, language);
    if (own !== undefined) return own;
  } catch (error) {
    if (!(error instanceof NtError && flags & FROM_SYSTEM)) throw error;
  }
  if (flags & FROM_SYSTEM && findLocale(language) !== ENGLISH)
    throw new Win32Error(errors.ERROR_RESOURCE_LANG_NOT_FOUND);
  // ntdll's own table would describe a status; here that is the message of the matching error.
  const code = isSystems && flags & FROM_HMODULE && id >= 2 ** 31 ? rtlNtStatusToDosError(id) : id;
  const message =
    (isSystems || flags & FROM_SYSTEM) &&
    (code === id || code !== errors.ERROR_MR_MID_NOT_FOUND) &&
    systemMessage(code);
  if (!message) throw new Win32Error(errors.ERROR_MR_MID_NOT_FOUND);
  return message;
}

export const formatMessage: Declaration[] = [
  stdcall(
    `DWORD FormatMessage[AW](DWORD dwFlags, LPCVOID lpSource, DWORD dwMessageId, DWORD dwLanguageId, LPTSTR lpBuffer,
      DWORD nSize, va_list* Arguments)`,
    (call, flags, source, id, language, buffer, capacity, list) => {
      const { memory, text } = call;
      if (flags & ALLOCATE_BUFFER) {
        if (buffer === 0) throw new Win32Error(errors.ERROR_NOT_ENOUGH_MEMORY);
        memory.setPointer(buffer, 0);
      }
      const width = flags & MAX_WIDTH_MASK;
      const { text: message, status } = format(call, findMessage(call, flags, source, id, language), {
        width: width === MAX_WIDTH_MASK ? Infinity : width,
        ignoresInserts: (flags & IGNORE_INSERTS) !== 0,
        isAnsi: text === ANSI,
        isArray: (flags & ARGUMENT_ARRAY) !== 0,
        list,
      });
      if (status) throw new NtError(status);
      if (flags & ALLOCATE_BUFFER)
        memory.setPointer(buffer, allocateOrFail(call.process, Math.max(message.length + 1, capacity) * text.unit));
      else if (message.length >= capacity) throw new Win32Error(errors.ERROR_INSUFFICIENT_BUFFER);
      text.write(memory, flags & ALLOCATE_BUFFER ? memory.pointer(buffer) : buffer, message);
      return message.length;
    },
    { probes: true },
  ),
];
