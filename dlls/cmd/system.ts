// What the interpreter asks of Windows. It has no private way in: all goes through kernel32.
import { FILE_ATTRIBUTE_DIRECTORY, FILE_SHARE_READ, FILE_SHARE_WRITE } from '../../kernel/io/constants.js';
import { PROCESS_INFORMATION, STARTUPINFO } from '../../kernel/layouts/creation.js';
import { GENERIC_READ, GENERIC_WRITE } from '../../kernel/ob/constants.js';
import { codePage, OEM_CODE_PAGE } from '../../kernel/rtl/code-pages.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { ERROR_NOT_ENOUGH_MEMORY } from '../../kernel/rtl/winerror.js';
import {
  type Call,
  INFINITE,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
  SECURITY_ATTRIBUTES,
  usingHandle,
} from '../api/index.js';

export const STREAMS = ['StandardInput', 'StandardOutput', 'StandardError'] as const;
const [CREATE_ALWAYS, OPEN_EXISTING, OPEN_ALWAYS] = [2, 3, 4];
const OPENINGS = {
  '<': [GENERIC_READ, OPEN_EXISTING],
  '>': [GENERIC_WRITE, CREATE_ALWAYS],
  '>>': [GENERIC_WRITE, OPEN_ALWAYS],
};
const FILE_END = 2;
const CHUNK = 0x1000;
/** Of a batch file, or of what a `for` reads. */
const LONGEST_TEXT = 1 << 22;
const FIND_DATA = { size: 592, name: 44 };

/** The handle is inheritable. */
export function open(call: Call, name: string, how: keyof typeof OPENINGS): Routine<number> {
  return call.scoped(function* () {
    const [access, creation] = OPENINGS[how];
    const attributes = call.local(SECURITY_ATTRIBUTES, { bInheritHandle: 1 });
    const opening = kernel32.CreateFileW(
      call,
      name,
      access,
      FILE_SHARE_READ | FILE_SHARE_WRITE,
      attributes,
      creation,
      0,
      0,
    );
    const handle = yield* orFail(call, opening, INVALID_HANDLE_VALUE);
    if (how === '>>') yield* kernel32.SetFilePointer(call, handle, 0, null, FILE_END);
    return handle;
  });
}

export function* writeBytes(call: Call, handle: number, bytes: Uint8Array): Routine {
  for (let done = 0; done < bytes.length; done += CHUNK) {
    const part = bytes.subarray(done, done + CHUNK);
    yield* call.scoped(() =>
      orFail(call, kernel32.WriteFile(call, handle, part, part.length, call.cell('DWORD'), null)),
    );
  }
}

export const write = (call: Call, handle: number, text: string): Routine =>
  writeBytes(call, handle, codePage(OEM_CODE_PAGE).encode(text).bytes);

/** None at the end. */
export function readBytes(call: Call, handle: number, most = CHUNK): Routine<Uint8Array> {
  return call.scoped(function* () {
    const [buffer, count] = [call.alloca(most), call.cell('DWORD')];
    yield* kernel32.ReadFile(call, handle, buffer, most, count, null);
    return call.memory.read(buffer, count.value);
  });
}

const decode = (bytes: Uint8Array): string => codePage(OEM_CODE_PAGE).decode(bytes).text;

/** Closes the handle. */
export function readLines(call: Call, handle: number): Routine<string[]> {
  function* readAll(): Routine<string[]> {
    let text = '';
    for (let part = yield* readBytes(call, handle); part.length > 0; part = yield* readBytes(call, handle)) {
      text += decode(part);
      if (text.length > LONGEST_TEXT) throw new Win32Error(ERROR_NOT_ENOUGH_MEMORY);
    }
    return text.split(/\r*\n/);
  }
  return usingHandle(call, handle, readAll());
}

/** Takes no byte beyond the line. Undefined at the end. */
export function* readLine(call: Call, handle: number): Routine<string | undefined> {
  let line = '';
  while (!line.endsWith('\n') && line.length < CHUNK) {
    const byte = yield* readBytes(call, handle, 1);
    if (byte.length === 0) return line || undefined;
    line += decode(byte);
  }
  return line.replace(/\r?\n$/, '');
}

export function* kindOf(call: Call, name: string): Routine<'file' | 'folder' | undefined> {
  const attributes = yield* kernel32.GetFileAttributesW(call, name);
  if (attributes === INVALID_HANDLE_VALUE) return undefined;
  return attributes & FILE_ATTRIBUTE_DIRECTORY ? 'folder' : 'file';
}

export interface Entry {
  /** With the folder that the pattern gave. */
  path: string;
  isFolder: boolean;
}

export function matching(call: Call, pattern: string): Routine<Entry[]> {
  return call.scoped(function* () {
    const [data, entries] = [call.alloca(FIND_DATA.size), [] as Entry[]];
    const search = yield* kernel32.FindFirstFileW(call, pattern, data);
    if (search === INVALID_HANDLE_VALUE) return entries;
    do {
      const name = WIDE.read(call.memory, data + FIND_DATA.name);
      const isFolder = (call.memory.u32(data) & FILE_ATTRIBUTE_DIRECTORY) !== 0;
      if (name !== '.' && name !== '..') entries.push({ path: pattern.replace(/[^\\/:]*$/, () => name), isFolder });
    } while (yield* kernel32.FindNextFileW(call, search, data));
    yield* kernel32.FindClose(call, search);
    return entries;
  });
}

/** Returns the handle of the process. */
export function start(call: Call, path: string, line: string): Routine<number> {
  return call.scoped(function* () {
    const [startup, made] = [
      call.local(STARTUPINFO, { cb: STARTUPINFO.in(call.memory).size }),
      call.local(PROCESS_INFORMATION),
    ];
    yield* orFail(call, kernel32.CreateProcessW(call, path, line, 0, 0, true, 0, 0, null, startup, made));
    yield* kernel32.CloseHandle(call, made.hThread);
    return made.hProcess;
  });
}

/** Closes the handle, and returns the exit code. */
export function finish(call: Call, process: number): Routine<number> {
  return call.scoped(function* () {
    const code = call.cell('LONG');
    yield* kernel32.WaitForSingleObject(call, process, INFINITE);
    yield* kernel32.GetExitCodeProcess(call, process, code);
    yield* kernel32.CloseHandle(call, process);
    return code.value;
  });
}

export function createPipe(call: Call): Routine<[read: number, write: number]> {
  return call.scoped(function* () {
    const [reading, writing] = [call.cell('HANDLE'), call.cell('HANDLE')];
    yield* orFail(call, kernel32.CreatePipe(call, reading, writing, null, 0));
    return [reading.value, writing.value];
  });
}
