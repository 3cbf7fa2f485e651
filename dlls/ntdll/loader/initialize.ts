// Stage 6: the first code that every thread runs, and what the loader does when a thread or the process ends.

import { MappedImage } from '../../../images/image-view.js';
import { readLoadConfig } from '../../../images/load-config.js';
import { CONTEXT_AMD64 } from '../../../kernel/layouts/context.js';
import { CONTEXT, PEB_LDR_DATA } from '../../../kernel/layouts/index.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { describeStatus } from '../../../kernel/rtl/format.js';
import { baseName, SYSTEM_DIRECTORY } from '../../../kernel/rtl/paths.js';
import {
  type Call,
  type Declaration,
  data,
  internal,
  nt,
  ntdll,
  type Routine,
  report,
  stdcall,
  systemDlls,
} from '../../api/index.js';
import { HandlerTables } from '../exceptions/safe-seh.js';
import { currentDirectory } from '../files/paths.js';
import { createProcessHeap } from '../heap/index.js';
import { abandonCriticalSections } from '../locks/critical-section.js';
import { applyImageAffinity, applyProcessOptions } from './image-options.js';
import { Linker } from './linker.js';
import { addStaticTls } from './load.js';
import { createLoaderLock, LoaderState, withLoaderLock } from './lock.js';
import { blame } from './mapping.js';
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
import { DEFAULT_SEARCH, programPath } from './search.js';
import { StaticTls } from './static-tls.js';

/** DllMain's third argument when the process is ending. */
const PROCESS_IS_ENDING = 1;

/** The thread was made to start at an address reckoned from the header, which relocations may themselves change. */
function* relocateProgram(call: Call, program: Module, context: number): Routine {
  const { headers } = program.image;
  const preferred = headers.imageBase;
  yield* relocate(call, program);
  if (call.memory.pointerSize === 8) CONTEXT_AMD64.at(call.memory, context).Rcx += preferred - headers.imageBase;
  else CONTEXT.at(call.memory, context).Eax += preferred - headers.imageBase;
  call.process.state(HandlerTables).add(program.image);
}

/** The program, ntdll, kernel32 and then all that the program imports. */
function* loadStaticModules(call: Call, context: number): Routine<Module[]> {
  const { process } = call;
  const program = insertModule(process, process.peb.ImageBaseAddress, programPath(process));
  const own = insertModule(
    process,
    systemDlls(call.process).find('ntdll')?.base ?? 0,
    `${SYSTEM_DIRECTORY}\\ntdll.dll`,
  );
  queueForInitialization(own);
  const linker = new Linker(call, DEFAULT_SEARCH);
  yield* linker.require('kernel32.dll', program);
  yield* linker.linkImports(program);
  yield* relocateProgram(call, program, context);
  const modules = [program, own, ...linker.added];
  for (const { entry } of modules) {
    entry.LoadCount = PINNED;
    entry.Flags |= LDRP_STATIC_LINK;
  }
  return modules;
}

/** LdrpInitializeProcess. */
function* initializeProcess(call: Call, context: number): Routine {
  const { process, thread, memory } = call;
  const config = readLoadConfig(new MappedImage(memory, process.peb.ImageBaseAddress));
  completePeb(call);
  yield* applyProcessOptions(call, config);
  yield* applyImageAffinity(call);
  createProcessHeap(process, config?.processHeapFlags);
  createLoaderData(process, call.address('PebLdr'));
  yield* ntdll.RtlSetCurrentDirectory_U(call, currentDirectory(process));
  const modules = yield* loadStaticModules(call, context);
  process.state(StaticTls).addThread(thread);
  addStaticTls(modules);
  loaderData(process).Initialized = 1;
  if (process.peb.BeingDebugged) yield* call.guest(call.address('DbgBreakPoint'));
  yield* attachModules(call, modules, context);
  yield* callTlsCallbacks(call, executable(call), Reason.ProcessAttach);
  yield* report(call, 'start.loader', {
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
function* failToStart(call: Call, error: unknown): Routine {
  const name = baseName(programPath(call.process));
  const failure = blame(name, error);
  if (!(failure instanceof NtError)) throw failure;
  const message = failure.message ?? `${name} failed to initialise: ${describeStatus(failure.status)}`;
  yield* report(call, 'loader.failure', { status: failure.status, message });
  yield* nt.NtTerminateProcess(call, CURRENT_PROCESS, failure.status);
}

function* ldrShutdownProcess(call: Call): Routine {
  const state = call.process.state(LoaderState);
  if (state.isShuttingDown) return;
  state.isShuttingDown = true;
  abandonCriticalSections(call.process);
  // A thread may find that it is the last only after it has given up its storage.
  call.process.state(StaticTls).addThread(call.thread);
  yield* detachModules(call, modulesOf(call.process), PROCESS_IS_ENDING);
  yield* callTlsCallbacks(call, executable(call), Reason.ProcessDetach);
}

function* ldrShutdownThread(call: Call): Routine {
  yield* withLoaderLock(call, function* () {
    yield* notifyOfThread(call, Reason.ThreadDetach);
    call.process.state(StaticTls).removeThread(call.thread);
  });
}

export const initialization: Declaration[] = [
  ...pebData,
  internal(data('PebLdr', PEB_LDR_DATA)),
  internal(
    stdcall(
      'void LdrpInitialize(PCONTEXT Context, _Ignored_ PVOID SystemDllBase, _Ignored_ PVOID Unused)',
      function* (call, context) {
        const state = call.process.state(LoaderState);
        const isFirst = !state.hasStarted;
        state.hasStarted = true;
        try {
          if (isFirst) createLoaderLock(call);
          yield* withLoaderLock(call, () => (isFirst ? initializeProcess(call, context) : initializeThread(call)));
        } catch (error) {
          yield* failToStart(call, error);
        }
      },
    ),
  ),
  stdcall('void LdrShutdownProcess()', ldrShutdownProcess),
  stdcall('void LdrShutdownThread()', ldrShutdownThread),
];
