// ShellExecute. It starts programs; no kind of document or URL has an application to open it.

import { PROCESS_INFORMATION, STARTUPINFO } from '../../kernel/layouts/creation.js';
import { Win32Error } from '../../kernel/rtl/errors.js';
import { MAX_PATH } from '../../kernel/rtl/paths.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { struct } from '../../kernel/rtl/struct.js';
import * as error from '../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, orFail, type Routine, stdcall } from '../api/index.js';

/** What ShellExecute returns for success. */
const ABOVE_ERRORS = 33;

const SHELLEXECUTEINFO = struct('_SHELLEXECUTEINFO', {
  cbSize: 'Uint4B',
  fMask: 'Uint4B',
  hwnd: 'Ptr Void',
  lpVerb: 'Ptr Void',
  lpFile: 'Ptr Void',
  lpParameters: 'Ptr Void',
  lpDirectory: 'Ptr Void',
  nShow: 'Int4B',
  hInstApp: 'Ptr Void',
  lpIDList: 'Ptr Void',
  lpClass: 'Ptr Void',
  hkeyClass: 'Ptr Void',
  dwHotKey: 'Uint4B',
  hIcon: 'Ptr Void',
  hProcess: 'Ptr Void',
});

const SEE_MASK_NOCLOSEPROCESS = 0x40;
const STARTF_USESHOWWINDOW = 0x1;
const SE_ERR_NOASSOC = 31;

type Text = string | null;

function* search(call: Call, directory: Text, name: string): Routine<string> {
  const buffer = call.alloca(2 * MAX_PATH);
  const length = yield* kernel32.SearchPathW(call, directory, name, '.exe', MAX_PATH, buffer, null);
  return length < MAX_PATH ? WIDE.readCounted(call.memory, buffer, length) : '';
}

/** Returns the handle of the process. The user is an administrator already, so `runas` changes nothing. */
function* execute(
  call: Call,
  verb: Text,
  file: Text,
  parameters: Text,
  directory: Text,
  show: number,
): Routine<number> {
  const name = file?.replaceAll('"', '') ?? '';
  if (/^[a-z][a-z\d+.-]+:/i.test(name)) throw new Win32Error(error.ERROR_NO_ASSOCIATION);
  const path = (directory && (yield* search(call, directory, name))) || (yield* search(call, null, name));
  if (!path) throw new Win32Error(error.ERROR_FILE_NOT_FOUND);
  if (!/\.(exe|com)$/i.test(path) || !/^(open|runas|)$/i.test(verb ?? ''))
    throw new Win32Error(error.ERROR_NO_ASSOCIATION);
  const startup = call.local(STARTUPINFO, {
    cb: STARTUPINFO.in(call.memory).size,
    dwFlags: STARTF_USESHOWWINDOW,
    wShowWindow: show,
  });
  const [created, line] = [call.local(PROCESS_INFORMATION), `"${path}" ${parameters ?? ''}`];
  yield* orFail(
    call,
    kernel32.CreateProcessW(call, path, line, null, null, false, 0, null, directory || null, startup, created),
  );
  yield* kernel32.CloseHandle(call, created.hThread);
  return created.hProcess;
}

/** The failure as an "instance handle", which is how 16-bit Windows reported it. */
function instanceOf(call: Call, code: number): number {
  call.lastError = code;
  if (code === error.ERROR_NO_ASSOCIATION) return SE_ERR_NOASSOC;
  return code < SE_ERR_NOASSOC ? code : error.ERROR_BAD_FORMAT;
}

export const execution: Declaration[] = [
  stdcall(
    `HINSTANCE ShellExecute[AW](_Ignored_ HWND hwnd, LPCTSTR lpOperation, LPCTSTR lpFile, LPCTSTR lpParameters, LPCTSTR lpDirectory,
      INT nShowCmd)`,
    function* (call, ...request) {
      yield* kernel32.CloseHandle(call, yield* execute(call, ...request));
      return ABOVE_ERRORS;
    },
    { failure: instanceOf },
  ),
  stdcall('BOOL ShellExecuteEx[AW](SHELLEXECUTEINFO* pExecInfo)', function* (call, address) {
    const info = SHELLEXECUTEINFO.at(call.memory, address);
    const [verb, file, parameters, directory] = [info.lpVerb, info.lpFile, info.lpParameters, info.lpDirectory].map(
      (pointer) => (pointer ? call.text.read(call.memory, pointer) : null),
    );
    info.hProcess = 0;
    try {
      const handle = yield* execute(call, verb, file, parameters, directory, info.nShow);
      if (info.fMask & SEE_MASK_NOCLOSEPROCESS) info.hProcess = handle;
      else yield* kernel32.CloseHandle(call, handle);
    } catch (failure) {
      if (failure instanceof Win32Error) info.hInstApp = instanceOf(call, failure.code);
      throw failure;
    }
    info.hInstApp = ABOVE_ERRORS;
    return true;
  }),
];
