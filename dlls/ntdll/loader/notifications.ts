// The calls that tell modules of processes and threads that come and go: TLS callbacks, then DllMain.
import { AccessFault } from '../../../emulator/memory.js';
import { readTls } from '../../../images/tls.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { describeStatus, hex } from '../../../kernel/rtl/format.js';
import { STATUS_DLL_INIT_FAILED } from '../../../kernel/rtl/status.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/index.js';
import { type Outcome, tryGuest } from '../exceptions/try-guest.js';
import {
  LDRP_DONT_CALL_FOR_THREADS,
  LDRP_ENTRY_PROCESSED,
  LDRP_PROCESS_ATTACH_CALLED,
  type Module,
  moduleAt,
  moduleContaining,
  modulesOf,
} from './modules.js';
import { HAS_TLS } from './static-tls.js';

export const enum Reason {
  ProcessDetach = 0,
  ProcessAttach = 1,
  ThreadAttach = 2,
  ThreadDetach = 3,
}

/** The list is read afresh after each call, and a fault ends it silently. */
export function* callTlsCallbacks(call: Call, module: Module | undefined, reason: Reason): Routine {
  if (module?.entry.TlsIndex !== HAS_TLS) return;
  try {
    for (
      let at = readTls(module.image)?.addressOfCallBacks;
      at && call.memory.pointer(at) !== 0;
      at += call.memory.pointerSize
    )
      if ('exception' in (yield* tryGuest(call, call.memory.pointer(at), [module.base, reason, 0]))) return;
  } catch (error) {
    if (!(error instanceof AccessFault)) throw error;
  }
}

function* notify(call: Call, module: Module, reason: Reason, reserved: number): Routine<Outcome> {
  yield* callTlsCallbacks(call, module, reason);
  const { EntryPoint } = module.entry;
  return EntryPoint === 0 ? { result: 1 } : yield* tryGuest(call, EntryPoint, [module.base, reason, reserved]);
}

function inInitializationOrder({ process }: Call, modules: readonly Module[]): Module[] {
  const bases = new Set(modules.map(({ base }) => base));
  return modulesOf(process, 'InInitializationOrder').filter(({ base }) => bases.has(base));
}

/** A DllMain may unload a module that is still to be visited. */
function* stillLoaded(modules: readonly Module[]): Generator<Module> {
  const bases = modules.map(({ base }) => base);
  for (const [index, { process }] of modules.entries()) {
    const module = moduleAt(process, bases[index]);
    if (module) yield module;
  }
}

export const executable = ({ process }: Call): Module | undefined => moduleAt(process, process.peb.ImageBaseAddress);

/** LdrpRunInitializeRoutines, for those of the modules that still need it. `context` is 0 after the process's start. */
export function* attachModules(call: Call, modules: readonly Module[], context: number): Routine {
  for (const module of stillLoaded(inInitializationOrder(call, modules))) {
    if (module.has(LDRP_ENTRY_PROCESSED)) continue;
    module.entry.Flags |= LDRP_ENTRY_PROCESSED;
    const outcome = yield* notify(call, module, Reason.ProcessAttach, context);
    if ('exception' in outcome) {
      const { code, address } = outcome.exception;
      const place = moduleContaining(call.process, address);
      const at = place ? `${place.name}+0x${hex(address - place.base, 1)}` : `0x${hex(address)}`;
      throw new NtError(code, `${module.name} failed to initialise: ${describeStatus(code)} at ${at}`);
    }
    module.entry.Flags |= LDRP_PROCESS_ATTACH_CALLED;
    // The loader takes the result for a BOOLEAN.
    if ((outcome.result & 0xff) === 0)
      throw new NtError(STATUS_DLL_INIT_FAILED, `${module.name} failed to initialise: its DllMain returned FALSE`);
  }
}

/** In the reverse of the order of initialisation. */
export function* detachModules(call: Call, modules: readonly Module[], reserved: number): Routine {
  for (const module of stillLoaded(inInitializationOrder(call, modules).reverse())) {
    if (!module.has(LDRP_PROCESS_ATTACH_CALLED)) continue;
    module.entry.Flags &= ~LDRP_PROCESS_ATTACH_CALLED;
    yield* notify(call, module, Reason.ProcessDetach, reserved);
  }
}

export function* notifyOfThread(call: Call, reason: Reason.ThreadAttach | Reason.ThreadDetach): Routine {
  const ordered = modulesOf(call.process, 'InInitializationOrder');
  for (const module of stillLoaded(reason === Reason.ThreadAttach ? ordered : ordered.reverse()))
    if (module.has(LDRP_PROCESS_ATTACH_CALLED) && !module.has(LDRP_DONT_CALL_FOR_THREADS))
      yield* notify(call, module, reason, 0);
  yield* callTlsCallbacks(call, executable(call), reason);
}
