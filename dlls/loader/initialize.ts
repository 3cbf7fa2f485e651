// Stage 6: the first code that every thread runs, and what the loader does when a thread or the process ends.

import { readLoadConfig } from '../../images/load-config.js';
import { baseName, SYSTEM_DIRECTORY } from '../../kernel/io/path.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { PEB_LDR_DATA } from '../../kernel/layouts/index.js';
import { exitProcess } from '../../kernel/ps/exit.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { describeStatus } from '../../kernel/rtl/format.js';
import { type Call, type Declaration, data, internal, stdcall, systemDlls } from '../api/index.js';
import { releaseFiberStorage } from '../kernel32/fibers/local-storage.js';
import { createProcessHeap } from '../ntdll/heap/index.js';
import { abandonCriticalSections } from '../ntdll/locks/critical-section.js';
import { applyImageAffinity, applyProcessOptions } from './image-options.js';
import { blame, Linker } from './linker.js';
import { addStaticTls } from './load.js';
import { createLoaderLock, LoaderState, withLoaderLock } from './lock.js';
import {
  createLoaderData,
  insertModule,
  LDRP_STATIC_LINK,
  loaderData,
  type Module,
  modulesOf,
  PINNED,
  queueForInitialization,
} from './modules.js';
import { attachModules, callTlsCallbacks, detachModules, executable, notifyOfThread, Reason } from './notifications.js';
import { relocate } from './patch.js';
import { completePeb, pebData } from './peb-fields.js';
import { searchPath } from './search.js';
import { StaticTls } from './static-tls.js';

/** DllMain's third argument when the process is ending. */
const PROCESS_IS_ENDING = 1;

/** The program, ntdll, kernel32 and then all that the program imports. */
function* loadStaticModules({ process, thread }: Call): Routine<Module[]> {
  const program = insertModule(process, process.peb.ImageBaseAddress, process.path);
  const ntdll = insertModule(process, systemDlls(process).find('ntdll')?.base ?? 0, `${SYSTEM_DIRECTORY}\\ntdll.dll`);
  queueForInitialization(ntdll);
  relocate(program);
  const linker = new Linker(thread, searchPath(process));
  yield* linker.require('kernel32.dll', program);
  yield* linker.linkImports(program);
  const modules = [program, ntdll, ...linker.added];
  for (const { entry } of modules) {
    entry.LoadCount = PINNED;
    entry.Flags |= LDRP_STATIC_LINK;
  }
  return modules;
}

/** LdrpInitializeProcess. */
function* initializeProcess(call: Call, context: number): Routine {
  const { process, thread, kernel } = call;
  const config = readLoadConfig(process.image);
  completePeb(call);
  applyProcessOptions(process, config);
  yield* applyImageAffinity(call);
  createProcessHeap(process, config?.processHeapFlags);
  createLoaderData(process, call.address('PebLdr'));
  const modules = yield* loadStaticModules(call);
  addStaticTls(modules);
  loaderData(process).Initialized = 1;
  if (process.peb.BeingDebugged) yield* call.guest(call.address('DbgBreakPoint'));
  yield* attachModules(call, modules, context);
  yield* callTlsCallbacks(call, executable(call), Reason.ProcessAttach);
  yield* kernel.events.step('start.loader', thread.ids, {
    ProcessHeap: process.peb.ProcessHeap,
    modules: modulesOf(process).map(({ name, base }) => ({ name, base })),
    initialized: modulesOf(process, 'InInitializationOrder').map(({ name }) => name),
  });
}

/** LdrpInitializeThread. */
function* initializeThread(call: Call): Routine {
  call.process.state(StaticTls).addThread(call.thread);
  if (!call.process.state(LoaderState).isShuttingDown) yield* notifyOfThread(call, Reason.ThreadAttach);
}

/** Where Windows shows "The application failed to initialize properly". */
function* failToStart({ process, thread, kernel }: Call, error: unknown): Routine {
  const name = baseName(process.path);
  const failure = blame(name, error);
  if (!(failure instanceof NtError)) throw failure;
  const message = failure.message ?? `${name} failed to initialise: ${describeStatus(failure.status)}`;
  kernel.events.emit('loader.failure', { pid: process.id, status: failure.status, message });
  yield* exitProcess(thread, failure.status);
}

export function* ldrShutdownProcess(call: Call): Routine {
  const state = call.process.state(LoaderState);
  if (state.isShuttingDown) return;
  state.isShuttingDown = true;
  abandonCriticalSections(call.process);
  // A thread may find that it is the last only after it has given up its storage.
  call.process.state(StaticTls).addThread(call.thread);
  yield* releaseFiberStorage(call);
  yield* detachModules(call, modulesOf(call.process), PROCESS_IS_ENDING);
  yield* callTlsCallbacks(call, executable(call), Reason.ProcessDetach);
}

export function* ldrShutdownThread(call: Call): Routine {
  yield* releaseFiberStorage(call);
  yield* withLoaderLock(call, function* () {
    yield* notifyOfThread(call, Reason.ThreadDetach);
    call.process.state(StaticTls).removeThread(call.thread);
  });
}

export const initialization: Declaration[] = [
  ...pebData,
  internal(data('PebLdr', PEB_LDR_DATA.size)),
  internal(
    stdcall('void LdrpInitialize(PCONTEXT Context, PVOID SystemDllBase, PVOID Unused)', function* (call, context) {
      const state = call.process.state(LoaderState);
      const isFirst = !state.hasStarted;
      state.hasStarted = true;
      try {
        if (isFirst) createLoaderLock(call);
        yield* withLoaderLock(call, () => (isFirst ? initializeProcess(call, context) : initializeThread(call)));
      } catch (error) {
        yield* failToStart(call, error);
      }
    }),
  ),
  stdcall('void LdrShutdownProcess()', ldrShutdownProcess),
  stdcall('void LdrShutdownThread()', ldrShutdownThread),
];
