// LdrLoadDll, LdrGetProcedureAddress and LdrUnloadDll. A load that fails leaves nothing behind.
import { ExportTable } from '../../../images/exports.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_DLL_NOT_FOUND,
  STATUS_ORDINAL_NOT_FOUND,
  STATUS_PROCEDURE_NOT_FOUND,
} from '../../../kernel/rtl/status.js';
import type { Routine } from '../../../kernel/services/gate.js';
import type { Call } from '../../api/index.js';
import { Linker, type SymbolId } from './linker.js';
import { LoaderState, withLoaderLock } from './lock.js';
import { blame, unmap } from './mapping.js';
import { LDRP_UNLOAD_IN_PROGRESS, type Module, moduleAt, removeModule } from './modules.js';
import { attachModules, detachModules } from './notifications.js';
import { tellOfLoads, tellOfUnload } from './observers.js';
import { changeLoadCount, Dependencies } from './references.js';
import { DEFAULT_SEARCH, type Search } from './search.js';
import { StaticTls } from './static-tls.js';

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
  const { process } = call;
  const doomed = modules.filter((module) => !module.has(LDRP_UNLOAD_IN_PROGRESS));
  for (const { entry } of doomed) entry.Flags |= LDRP_UNLOAD_IN_PROGRESS;
  yield* detachModules(call, doomed, 0);
  for (const module of doomed) {
    const { base } = module;
    yield* tellOfUnload(call, module);
    process.state(StaticTls).removeModule(module);
    process.state(Dependencies).forget(module);
    removeModule(module);
    yield* unmap(call, base);
  }
}

/** Returns the module's base. */
export function loadDll(call: Call, name: string, search: Search = DEFAULT_SEARCH, inert = false): Routine<number> {
  return withLoaderLock(call, function* () {
    const linker = new Linker(call, search);
    let module: Module | undefined;
    try {
      module = yield* linker.load(name, inert);
      if (!module) throw new NtError(STATUS_DLL_NOT_FOUND);
      addStaticTls(linker.added);
    } catch (error) {
      yield* discard(call, linker.added);
      throw error;
    }
    const { base } = module;
    changeLoadCount(module, 1);
    yield* tellOfLoads(call, linker.added);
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
    const linker = new Linker(call, DEFAULT_SEARCH);
    try {
      const address = yield* linker.resolve(module, symbol, module);
      if (address === undefined) throw absent;
      addStaticTls(linker.added);
      yield* tellOfLoads(call, linker.added);
      yield* attachModules(call, linker.added, 0);
      return address;
    } catch (error) {
      yield* discard(call, linker.added);
      throw error;
    }
  });
}
