// The clipboard, which all processes share. It starts empty, and is not the host's.

import type { Thread } from '../../kernel/ps/thread.js';
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import {
  ERROR_ACCESS_DENIED,
  ERROR_CLIPBOARD_NOT_OPEN,
  ERROR_INVALID_PARAMETER,
  ERROR_NOT_ENOUGH_MEMORY,
} from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, quietly, stdcall } from '../api/index.js';
import { MEM_MOVEABLE } from '../kernel32/heap/local-memory.js';
import { upcase } from '../ntdll/rtl/case.js';

const CF_TEXT = 1;
const CF_UNICODETEXT = 13;
/** Either form of text brings the other. */
const TEXT_FORMATS = new Map([
  [CF_TEXT, ANSI],
  [CF_UNICODETEXT, WIDE],
]);
const FIRST_REGISTERED = 0xc000;
const LAST_FORMAT = 0xffff;
const LONGEST_FORMAT_NAME = 255;
const MOST_BYTES = 64 << 20;

class Clipboard {
  readonly formats = new Map<number, Uint8Array>();
  /** Registered formats and window messages are numbered together. */
  readonly registered = new Map<string, number>();
  opener: { thread: Thread; window: number } | undefined;
  owner = 0;
  sequence = 0;
}

/** The global memory in which a process has given or been shown each format, which is the clipboard's to free. */
class Copies {
  readonly byFormat = new Map<number, { bytes: Uint8Array; handle: number }>();
}

const clipboardOf = (call: Call): Clipboard => call.kernel.state(Clipboard);

const global = ({ thread }: Call, name: string, ...values: number[]): number =>
  quietly(thread, 'kernel32!GlobalLock', (call) => kernel32[`Global${name}`](call, ...values));
const blockOf = ({ memory }: Call, handle: number): number =>
  handle & memory.pointerSize ? memory.pointer(handle) : handle;

function opened(call: Call): Clipboard {
  if (clipboardOf(call).opener?.thread !== call.thread) throw new Win32Error(ERROR_CLIPBOARD_NOT_OPEN);
  return clipboardOf(call);
}

function keepCopy(call: Call, format: number, bytes: Uint8Array, handle: number): number {
  const { byFormat } = call.process.state(Copies);
  const old = byFormat.get(format)?.handle;
  byFormat.set(format, { bytes, handle });
  if (old && old !== handle && old & call.memory.pointerSize) global(call, 'Free', old);
  return handle;
}

function setData(call: Call, format: number, handle: number): number {
  const clipboard = opened(call);
  const { formats } = clipboard;
  if (format === 0 || format > LAST_FORMAT) throw new Win32Error(ERROR_INVALID_PARAMETER);
  if (handle === 0) throw unimplemented('rendering a clipboard format later');
  const size = global(call, 'Size', handle);
  if ([...formats.values()].reduce((sum, { length }) => sum + length, size) > MOST_BYTES)
    throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  const bytes = call.memory.read(blockOf(call, handle), size);
  formats.set(format, bytes);
  const text = TEXT_FORMATS.get(format)?.decode(bytes);
  for (const [other, charset] of TEXT_FORMATS)
    if (text !== undefined && !formats.has(other)) formats.set(other, charset.encode(text));
  clipboard.sequence++;
  return keepCopy(call, format, bytes, handle);
}

function getData(call: Call, format: number): number {
  const bytes = opened(call).formats.get(format);
  if (!bytes) return 0;
  const copy = call.process.state(Copies).byFormat.get(format);
  if (copy?.bytes === bytes) return copy.handle;
  const handle = global(call, 'Alloc', MEM_MOVEABLE, bytes.length);
  call.memory.write(blockOf(call, handle), bytes);
  return keepCopy(call, format, bytes, handle);
}

function register(call: Call, name: string | null): number {
  const { registered } = clipboardOf(call);
  if (!name || name.length > LONGEST_FORMAT_NAME) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const number = registered.get(upcase(name)) ?? FIRST_REGISTERED + registered.size;
  if (number > LAST_FORMAT) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
  registered.set(upcase(name), number);
  return number;
}

export const clipboard: Declaration[] = [
  stdcall('BOOL OpenClipboard(HWND hWndNewOwner)', (call, window) => {
    const holder = clipboardOf(call).opener?.thread;
    if (holder && holder !== call.thread && !holder.isTerminating) throw new Win32Error(ERROR_ACCESS_DENIED);
    clipboardOf(call).opener = { thread: call.thread, window };
    return true;
  }),
  stdcall('BOOL CloseClipboard()', (call) => {
    opened(call).opener = undefined;
    return true;
  }),
  stdcall('BOOL EmptyClipboard()', (call) => {
    const clipboard = opened(call);
    clipboard.formats.clear();
    clipboard.owner = clipboard.opener?.window ?? 0;
    clipboard.sequence++;
    return true;
  }),
  stdcall('HANDLE SetClipboardData(UINT uFormat, HANDLE hMem)', setData),
  stdcall('HANDLE GetClipboardData(UINT uFormat)', getData),
  stdcall('UINT EnumClipboardFormats(UINT format)', (call, previous) => {
    const formats = [0, ...opened(call).formats.keys()];
    return formats.includes(previous) ? (formats[formats.indexOf(previous) + 1] ?? 0) : 0;
  }),
  stdcall('BOOL IsClipboardFormatAvailable(UINT format)', (call, format) => clipboardOf(call).formats.has(format)),
  stdcall('int CountClipboardFormats()', (call) => clipboardOf(call).formats.size),
  stdcall('DWORD GetClipboardSequenceNumber()', (call) => clipboardOf(call).sequence),
  stdcall('HWND GetClipboardOwner()', (call) => clipboardOf(call).owner),
  stdcall('HWND GetOpenClipboardWindow()', (call) => clipboardOf(call).opener?.window ?? 0),
  stdcall('UINT RegisterClipboardFormat[AW](LPCTSTR lpszFormat)', register),
  stdcall('UINT RegisterWindowMessage[AW](LPCTSTR lpString)', register),
];
