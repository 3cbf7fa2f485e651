// LdrLoadDll, LdrGetProcedureAddress and LdrUnloadDll. A load that fails leaves nothing behind.
import { ExportTable } from '../../images/exports.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND, STATUS_ORDINAL_NOT_FOUND, STATUS_PROCEDURE_NOT_FOUND } from '../../kernel/rtl/status.js';
import type { Call } from '../api/index.js';
import { blame, Linker, type SymbolId } from './linker.js';
import { LoaderState, withLoaderLock } from './lock.js';
import { LDRP_DONT_CALL_FOR_THREADS, LDRP_UNLOAD_IN_PROGRESS, type Module, moduleAt, removeModule } from './modules.js';
import { attachModules, detachModules } from './notifications.js';
import { changeLoadCount, Dependencies } from './references.js';
import { searchPath } from './search.js';
import { StaticTls } from './static-tls.js';

export const DONT_RESOLVE_DLL_REFERENCES = 0x1;

/** 0 means the program. */
export function requireModule({ process }: Call, base: number): Module {
  const module = moduleAt(process, base || process.peb.ImageBaseAddress);
  if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
  return module;
}

/** Modules that were only mapped get none. */
export function addStaticTls(modules: readonly Module[]): void {
  for (const module of modules) {
    try {
      const isRun = module.entry.InInitializationOrderLinks.Flink !== 0;
      if (isRun || module.base === module.process.peb.ImageBaseAddress)
        module.process.state(StaticTls).addModule(module);
    } catch (error) {
      throw blame(module.name, error);
    }
  }
}

function* discard(call: Call, modules: readonly Module[]): Routine {
  const { process, thread } = call;
  const doomed = modules.filter((module) => !module.has(LDRP_UNLOAD_IN_PROGRESS));
  for (const { entry } of doomed) entry.Flags |= LDRP_UNLOAD_IN_PROGRESS;
  yield* detachModules(call, doomed, 0);
  for (const module of doomed) {
    const { base } = module;
    process.state(StaticTls).removeModule(module);
    process.state(Dependencies).forget(module);
    removeModule(module);
    process.vm.unmap(base);
    if (process.debugPort) yield* process.debugPort.reportUnload(thread, base);
  }
}

/** `flags` are LoadLibraryEx's. Returns the module's base. */
export function loadDll(call: Call, name: string, flags = 0, folders?: string[]): Routine<number> {
  return withLoaderLock(call, function* () {
    const linker = new Linker(call.thread, folders ?? searchPath(call.process, name, flags));
    let module: Module | undefined;
    try {
      module = yield* linker.load(name, (flags & DONT_RESOLVE_DLL_REFERENCES) !== 0);
      if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
      addStaticTls(linker.added);
    } catch (error) {
      yield* discard(call, linker.added);
      throw error;
    }
    const { base } = module;
    changeLoadCount(module, 1);
    try {
      // A DllMain may ask for a DLL that is mapped and is still awaiting its own turn.
      yield* attachModules(call, call.process.state(Dependencies).closure(module), 0);
    } catch (error) {
      yield* discard(call, changeLoadCount(module, -1));
      throw error;
    }
    return base;
  });
}

export function unloadDll(call: Call, base: number): Routine {
  return withLoaderLock(call, function* () {
    const module = moduleAt(call.process, base);
    if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
    if (!call.process.state(LoaderState).isShuttingDown) yield* discard(call, changeLoadCount(module, -1));
  });
}

/** A forwarder may have to load its DLL; anything else is answered at once. */
export function getProcedureAddress(call: Call, base: number, symbol: SymbolId): number | Routine<number> {
  const module = requireModule(call, base);
  const exports = new ExportTable(module.image);
  const target = typeof symbol === 'string' ? exports.byName(symbol) : exports.byOrdinal(symbol);
  const absent = new NtError(typeof symbol === 'string' ? STATUS_PROCEDURE_NOT_FOUND : STATUS_ORDINAL_NOT_FOUND);
  if (!target) throw absent;
  if ('rva' in target) return module.image.address(target.rva);
  return withLoaderLock(call, function* () {
    const linker = new Linker(call.thread, searchPath(call.process));
    try {
      const address = yield* linker.resolve(module, symbol, module);
      if (address === undefined) throw absent;
      addStaticTls(linker.added);
      yield* attachModules(call, linker.added, 0);
      return address;
    } catch (error) {
      yield* discard(call, linker.added);
      throw error;
    }
  });
}

/** A module with static TLS goes on being called. */
export function disableThreadCalls(call: Call, base: number): void {
  const { entry } = requireModule(call, base);
  if (entry.TlsIndex === 0) entry.Flags |= LDRP_DONT_CALL_FOR_THREADS;
}
