// Starting other programs: _spawn, _exec, system and _popen.

import { FileNode } from '../../kernel/io/disk/node.js';
import { joinPath } from '../../kernel/io/path.js';
import { waitForObjects } from '../../kernel/ke/dispatcher.js';
import { OBJ_INHERIT } from '../../kernel/ob/handles.js';
import { Process } from '../../kernel/ps/process.js';
import { type Call, cdecl, type Declaration, type Routine } from '../api/index.js';
import { createProcess } from '../kernel32/process/create-process.js';
import { MINUS_ONE, NULL } from '../ntdll/libc/errno.js';
import { EBADF, ECHILD, ENOENT, failure, required, validate } from '../ntdll/libc/errors.js';
import { crt, POINTER_SIZE, readPointers } from '../ntdll/libc/runtime.js';
import { openPipe } from './io/low-level.js';
import { O_BINARY, O_NOINHERIT, O_TEXT } from './io/open.js';
import { nodeAt } from './io/temporary.js';
import { descriptors } from './io/transfer.js';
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

type Request = Parameters<typeof createProcess>[1];

/** The process behind each stream of _popen. */
class Pipes {
  readonly processes = new Map<number, number>();
}

function findProgram(call: Call, name: string, searches: boolean): string | undefined {
  const directories =
    searches && !/[\\/:]/.test(name)
      ? (getenv(call, 'PATH')?.replaceAll('"', '').split(';').filter(Boolean) ?? [])
      : [];
  const extensions = /\.[^\\/]*$/.test(name) ? ['', ...EXTENSIONS] : EXTENSIONS;
  return [name, ...directories.map((directory) => joinPath(directory, name))]
    .flatMap((path) => extensions.map((extension) => path + extension))
    .find((path) => nodeAt(call, path) instanceof FileNode);
}

const findShell = (call: Call): string | undefined => findProgram(call, getenv(call, 'COMSPEC') ?? 'cmd.exe', true);

/** Returns the handle of the process. */
function* start(call: Call, program: string | undefined, request: Request): Routine<number> {
  if (!program) throw failure(ENOENT);
  const { processHandle, threadHandle } = yield* createProcess(call.thread, {
    applicationName: program,
    inheritHandles: true,
    ...request,
  });
  call.handles.close(threadHandle);
  return processHandle;
}

/** Returns the exit code, and closes the handle. */
function* finish(call: Call, handle: number): Routine<number> {
  const child = call.handles.find(handle)?.object;
  if (!(child instanceof Process) || child === call.process) throw failure(ECHILD);
  yield* waitForObjects(call.thread, [child]);
  const code = call.handles.get(handle, Process).eprocess.ExitStatus;
  call.handles.close(handle);
  return code;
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
  const startup = { runtimeData: descriptors(call).bequeath(detached ? STANDARD_STREAMS : 0) };
  const handle = yield* start(call, program, {
    commandLine: values.join(' '),
    environment,
    flags: detached ? DETACHED_PROCESS : 0,
    startup,
  });
  if (mode === P_OVERLAY) yield* exitAtOnce(call, 0);
  if (detached) call.handles.close(handle);
  return mode === P_WAIT ? yield* finish(call, handle) : detached ? 0 : handle;
}

/** The letters of a name say how it takes the arguments (l or v), whether it searches PATH (p), and for an environment (e). */
function variants(letters: string): Declaration[] {
  const listed = letters[0] === 'l';
  function run(call: Call, mode: number, name: string | null): Routine<number> {
    const { memory, text, varargs } = call;
    const strings = (array: number): string[] => readPointers(memory, array).map((each) => text.read(memory, each));
    const first = varargs - POINTER_SIZE;
    const values = strings(listed ? first : memory.u32(first));
    const block = letters.endsWith('e') && memory.u32(varargs + (listed ? values.length * POINTER_SIZE : 0));
    return spawn(
      call,
      mode,
      findProgram(call, required(name), letters.includes('p')),
      values,
      block ? strings(block) : undefined,
    );
  }
  const suffix = letters as 'v';
  return [
    cdecl(`int _spawn${suffix}|_wspawn${suffix}(int mode, LPCTSTR cmdname, void* arguments, ...)`, run, MINUS_ONE),
    cdecl(
      `int _exec${suffix}|_wexec${suffix}(LPCTSTR cmdname, void* arguments, ...)`,
      (call, name) => run(call, P_OVERLAY, name),
      MINUS_ONE,
    ),
  ];
}

function* openProcess(call: Call, command: string | null, mode: string | null): Routine<number> {
  validate(command !== null && mode !== null && /^ *[rw] *[bt]? *$/.test(mode));
  const table = descriptors(call);
  const theirs = Number(mode.includes('r'));
  const ends = openPipe(call, 0, O_NOINHERIT | (mode.includes('b') ? O_BINARY : mode.includes('t') ? O_TEXT : 0));
  const standardHandles = [0, 1, 2].map((fd) => table.find(fd === theirs ? ends[fd] : fd)?.osfhnd ?? 0);
  call.handles.setAttributes(standardHandles[theirs], OBJ_INHERIT);
  const shell = findShell(call);
  try {
    const handle = yield* start(call, shell, { commandLine: `${shell} /c ${command}`, startup: { standardHandles } });
    const file = openDescriptor(call, ends[1 - theirs], mode);
    crt(call).state(Pipes).processes.set(file, handle);
    return file;
  } catch (error) {
    table.close(ends[1 - theirs]);
    throw error;
  } finally {
    if (!call.thread.isTerminating) table.close(ends[theirs]);
  }
}

export const spawnFunctions = (): Declaration[] => [
  ...['l', 'le', 'lp', 'lpe', 'v', 've', 'vp', 'vpe'].flatMap(variants),
  cdecl(
    'HANDLE _cwait(int* termstat, HANDLE procHandle, int action)',
    function* (call, status, handle) {
      call.output(status, yield* finish(call, handle));
      return handle;
    },
    MINUS_ONE,
  ),
  cdecl(
    'int system|_wsystem(LPCTSTR command)',
    (call, command) => {
      const shell = findShell(call);
      return command === null ? shell !== undefined : spawn(call, P_WAIT, shell, [`${shell}`, '/c', command]);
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
