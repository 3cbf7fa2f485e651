// Starting other programs: _spawn, _exec, system and _popen.

import { PROCESS_INFORMATION, STARTUPINFO } from '../../kernel/layouts/creation.js';
import { LONGEST_UNICODE_STRING, WIDE } from '../../kernel/rtl/strings.js';
import type { ViewOf } from '../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration, INFINITE, kernel32, orFail, type Routine } from '../api/index.js';
import { MINUS_ONE, NULL } from '../ntdll/libc/errno.js';
import { E2BIG, EBADF, ECHILD, ENOENT, failure, validate } from '../ntdll/libc/errors.js';
import { crt, readPointers } from '../ntdll/libc/runtime.js';
import { ensuring } from './cleanup.js';
import { descriptors } from './io/descriptors.js';
import { openPipe } from './io/low-level.js';
import { O_BINARY, O_NOINHERIT, O_TEXT } from './io/open.js';
import { alongPath, firstExisting } from './io/paths.js';
import { getenv } from './startup/environment.js';
import { exitAtOnce } from './startup/exit.js';
import { openDescriptor } from './stdio/open.js';
import { streamAt } from './stdio/stream.js';

const P_WAIT = 0;
const P_OVERLAY = 2;
const P_DETACH = 4;
const DETACHED_PROCESS = 0x8;
const EXTENSIONS = ['.com', '.exe', '.bat', '.cmd'];
const STANDARD_STREAMS = 3;

const CREATE_UNICODE_ENVIRONMENT = 0x400;
const HANDLE_FLAG_INHERIT = 1;
const STARTF_USESTDHANDLES = 0x100;

type Startup = Partial<ViewOf<typeof STARTUPINFO>>;

/** The process behind each stream of _popen. */
class Pipes {
  readonly processes = new Map<number, number>();
}

function* findProgram(call: Call, name: string, searches: boolean): Routine<string | undefined> {
  const extensions = /\.[^\\/]*$/.test(name) ? ['', ...EXTENSIONS] : EXTENSIONS;
  const paths = [name, ...(searches && !/[\\/:]/.test(name) ? alongPath(call, 'PATH', name) : [])];
  return yield* firstExisting(
    call,
    paths.flatMap((path) => extensions.map((extension) => path + extension)),
    false,
  );
}

function* findShell(call: Call): Routine<string | undefined> {
  return (yield* firstExisting(call, [getenv(call, 'COMSPEC')], false)) ?? (yield* findProgram(call, 'cmd.exe', true));
}

/** Returns the handle of the process. */
function* start(
  call: Call,
  program: string | undefined,
  line: string,
  startup: Startup,
  flags = 0,
  environment?: string[],
): Routine<number> {
  if (!program) throw failure(ENOENT);
  const block = environment?.map((each) => `${each}\0`).join('');
  if (Math.max(line.length, block?.length ?? 0) > LONGEST_UNICODE_STRING) throw failure(E2BIG);
  const info = call.local(STARTUPINFO, { cb: STARTUPINFO.in(call.memory).size, ...startup });
  const result = call.local(PROCESS_INFORMATION);
  const variables = block === undefined ? null : call.text.encode(`${block}\0\0`);
  const all = flags | (call.text === WIDE ? CREATE_UNICODE_ENVIRONMENT : 0);
  yield* orFail(
    call,
    kernel32.CreateProcess(call, program, line, null, null, true, all, variables, null, info, result),
  );
  yield* kernel32.CloseHandle(call, result.hThread);
  return result.hProcess;
}

/** Returns the exit code, and closes the handle. */
function* finish(call: Call, handle: number): Routine<number> {
  const code = call.cell('DWORD');
  const isChild = (handle | 0) > 0 && (yield* kernel32.GetExitCodeProcess(call, handle, code));
  if (!isChild) throw failure(ECHILD);
  yield* kernel32.WaitForSingleObject(call, handle, INFINITE);
  yield* kernel32.GetExitCodeProcess(call, handle, code);
  yield* kernel32.CloseHandle(call, handle);
  return code.value;
}

/** As on Windows, the arguments are joined with spaces and not quoted. */
function* spawn(
  call: Call,
  mode: number,
  program: string | undefined,
  values: string[],
  environment?: string[],
): Routine<number> {
  validate(mode >= P_WAIT && mode <= P_DETACH && values.length > 0);
  const detached = mode === P_DETACH;
  const bequest = descriptors(call).bequeath(detached ? STANDARD_STREAMS : 0);
  const startup = { cbReserved2: bequest.length, lpReserved2: call.bytes(bequest) };
  const handle = yield* start(call, program, values.join(' '), startup, detached ? DETACHED_PROCESS : 0, environment);
  if (mode === P_OVERLAY) yield* exitAtOnce(call, 0);
  if (detached) yield* kernel32.CloseHandle(call, handle);
  return mode === P_WAIT ? yield* finish(call, handle) : detached ? 0 : handle;
}

/** The letters of a name say how it takes the arguments (l or v), whether it searches PATH (p), and for an environment (e). */
function variants(letters: string): Declaration[] {
  const listed = letters[0] === 'l';
  function* run(call: Call, mode: number, name: string | null, array: number): Routine<number> {
    const { memory, text, varargs } = call;
    const strings = (at: number): string[] => readPointers(memory, at).map((each) => text.read(memory, each));
    validate(name && array);
    const values = strings(listed ? varargs - memory.pointerSize : array);
    const block = letters.endsWith('e') && memory.pointer(varargs + (listed ? values.length * memory.pointerSize : 0));
    const program = yield* findProgram(call, name, letters.includes('p'));
    return yield* spawn(call, mode, program, values, block ? strings(block) : undefined);
  }
  const suffix = letters as 'v';
  return [
    cdecl(`intptr_t _spawn${suffix}|_wspawn${suffix}(int mode, LPCTSTR cmdname, void* arguments, ...)`, run, MINUS_ONE),
    cdecl(
      `int _exec${suffix}|_wexec${suffix}(LPCTSTR cmdname, void* arguments, ...)`,
      (call, ...rest) => run(call, P_OVERLAY, ...rest),
      MINUS_ONE,
    ),
  ];
}

function* openProcess(call: Call, command: string | null, mode: string | null): Routine<number> {
  validate(command !== null && mode !== null && /^ *[rw] *[bt]? *$/.test(mode));
  const table = descriptors(call);
  const theirs = Number(mode.includes('r'));
  const shell = yield* findShell(call);
  const ends = yield* openPipe(
    call,
    0,
    O_NOINHERIT | (mode.includes('b') ? O_BINARY : mode.includes('t') ? O_TEXT : 0),
  );
  const handles = [0, 1, 2].map((fd) => table.find(fd === theirs ? ends[fd] : fd)?.osfhnd ?? 0);
  yield* kernel32.SetHandleInformation(call, handles[theirs], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  const [hStdInput, hStdOutput, hStdError] = handles;
  const starting = start(call, shell, `${shell} /c ${command}`, {
    dwFlags: STARTF_USESTDHANDLES,
    hStdInput,
    hStdOutput,
    hStdError,
  });
  try {
    const handle = yield* ensuring(starting, () => table.close(ends[theirs]));
    const file = openDescriptor(call, ends[1 - theirs], mode);
    crt(call).state(Pipes).processes.set(file, handle);
    return file;
  } catch (error) {
    yield* table.close(ends[1 - theirs]);
    throw error;
  }
}

export const spawnFunctions = (): Declaration[] => [
  ...['l', 'le', 'lp', 'lpe', 'v', 've', 'vp', 'vpe'].flatMap(variants),
  cdecl(
    'HANDLE _cwait(_Out_opt_ int* termstat, HANDLE procHandle, _Ignored_ int action)',
    function* (call, status, handle) {
      status.value = yield* finish(call, handle);
      return handle;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int system|_wsystem(LPCTSTR command)',
    function* (call, command) {
      const shell = yield* findShell(call);
      return command === null ? shell !== undefined : yield* spawn(call, P_WAIT, shell, [`${shell}`, '/c', command]);
    },
    MINUS_ONE,
  ),
  cdecl('FILE* _popen|_wpopen(LPCTSTR command, LPCTSTR mode)', openProcess, NULL),
  cdecl(
    'int _pclose(FILE* stream)',
    function* (call, file) {
      const { processes } = crt(call).state(Pipes);
      const handle = processes.get(file);
      if (handle === undefined) throw failure(EBADF);
      processes.delete(file);
      yield* streamAt(call, file).close();
      return yield* finish(call, handle);
    },
    MINUS_ONE,
  ),
];
