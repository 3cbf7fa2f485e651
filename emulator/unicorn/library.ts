// Finds the Unicorn library and declares the part of its C interface that we call.
import type { KoffiFunc, LibraryHandle, TypeObject } from 'koffi';

type Koffi = typeof import('koffi').default;
type Call = KoffiFunc<(...values: unknown[]) => number>;

export interface Library {
  koffi: Koffi;
  call: Record<keyof typeof PARAMETERS, Call>;
  describeError(code: number): string;
  callbacks: Record<'instruction' | 'interrupt' | 'memory' | 'translation', TypeObject>;
}

const FILE_NAMES: Record<string, string[]> = {
  darwin: ['libunicorn.2.dylib', '/opt/homebrew/lib/libunicorn.2.dylib', '/usr/local/lib/libunicorn.2.dylib'],
  win32: ['unicorn.dll', 'libunicorn.dll'],
};

const NO_KOFFI = 'the unicorn engine needs the optional package koffi. Install it with: npm install koffi';
const HOW_TO_GET_UNICORN = `To get Unicorn 2:
  Debian, Ubuntu  apt install libunicorn2
  macOS           brew install unicorn
  Windows         put unicorn.dll, from https://github.com/unicorn-engine/unicorn/releases, on the PATH
or set MININT_UNICORN to the library's path.`;

const POINTER = 'void *';
/** Each is called uc_NAME and returns an error code. */
const PARAMETERS = {
  open: ['int', 'int', POINTER],
  close: [POINTER],
  ctl: [POINTER, 'uint', '...'],
  mem_map_ptr: [POINTER, 'uint64', 'size_t', 'uint', POINTER],
  reg_read: [POINTER, 'int', POINTER],
  reg_write: [POINTER, 'int', POINTER],
  reg_read_batch: [POINTER, POINTER, POINTER, 'int'],
  reg_write_batch: [POINTER, POINTER, POINTER, 'int'],
  emu_start: [POINTER, 'uint64', 'uint64', 'uint64', 'size_t'],
  emu_stop: [POINTER],
  hook_add: [POINTER, POINTER, 'int', POINTER, POINTER, 'uint64', 'uint64', '...'],
  hook_del: [POINTER, 'size_t'],
  context_alloc: [POINTER, POINTER],
  context_free: [POINTER],
  context_size: [POINTER],
  context_save: [POINTER, POINTER],
  context_restore: [POINTER, POINTER],
};

export async function loadLibrary(): Promise<Library> {
  const { default: koffi } = await import('koffi').catch((cause) => {
    throw new Error(NO_KOFFI, { cause });
  });
  const handle = openLibrary(koffi);
  const declared = Object.entries(PARAMETERS).map(([name, types]) => [name, handle.func(`uc_${name}`, 'int', types)]);
  const callback = (result: string, ...types: string[]): TypeObject => koffi.pointer(koffi.proto(result, types));
  return {
    koffi,
    call: Object.fromEntries(declared),
    describeError: handle.func('uc_strerror', 'str', ['int']),
    callbacks: {
      instruction: callback('int', POINTER, POINTER),
      interrupt: callback('void', POINTER, 'uint32', POINTER),
      translation: callback('void', POINTER, POINTER, POINTER, POINTER),
      memory: callback('void', POINTER, 'int', 'uint64', 'int', 'int64', POINTER),
    },
  };
}

function openLibrary(koffi: Koffi): LibraryHandle {
  const chosen = process.env.MININT_UNICORN;
  const names = chosen ? [chosen] : (FILE_NAMES[process.platform] ?? ['libunicorn.so.2']);
  let cause: unknown;
  for (const name of names) {
    try {
      const handle = koffi.load(name);
      handle.symbol('uc_ctl'); // New in version 2.
      return handle;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`the unicorn engine cannot load ${names[0]}. ${HOW_TO_GET_UNICORN}`, { cause });
}
