// One load: maps a DLL and all that it imports, and fills in their import tables. No guest code runs here.
import { AccessFault } from '../../emulator/memory.js';
import { ExportTable } from '../../images/exports.js';
import { ImageError } from '../../images/image-error.js';
import { type ImportedModule, readImports } from '../../images/imports.js';
import { baseName } from '../../kernel/io/path.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { mapImage } from '../../kernel/ps/map-image.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { hex } from '../../kernel/rtl/format.js';
import * as status from '../../kernel/rtl/status.js';
import { systemDlls } from '../api/index.js';
import { API_SET_FALLBACKS, apiSetHost, canonicalName, isWindowsDll, withExtension } from './dll-names.js';
import {
  insertModule,
  LDRP_IMAGE_DLL,
  LDRP_IMAGE_NOT_AT_BASE,
  type Module,
  queueForInitialization,
} from './modules.js';
import { patchImage, relocate } from './patch.js';
import { Dependencies } from './references.js';
import { findDllFile, findLoadedModule } from './search.js';

/** A name or an ordinal. */
export type SymbolId = string | number;

const LONGEST_FORWARDER_CHAIN = 32;
const MOST_FORWARDERS_FOLLOWED = 0x10000;
const DEEPEST_IMPORT_NESTING = 200;

const nameOf = (symbol: SymbolId): string => (typeof symbol === 'string' ? symbol : `#${symbol}`);

/** Turns the ways in which a damaged file fails into a status that names it. */
export function blame(file: string, error: unknown): unknown {
  if (error instanceof ImageError) return new NtError(status.STATUS_INVALID_IMAGE_FORMAT, `${file}: ${error.message}`);
  if (!(error instanceof AccessFault)) return error;
  return new NtError(error.reason, `${file} is damaged: one of its tables points to 0x${hex(error.address)}`);
}

export class Linker {
  /** The modules that this load has brought in, oldest first. */
  readonly added: Module[] = [];
  private readonly process: Process;
  private depth = 0;
  private forwarders = 0;

  constructor(
    private readonly thread: Thread,
    private readonly folders: readonly string[],
  ) {
    this.process = thread.process;
  }

  /** Undefined if there is no such file. An `inert` DLL is only mapped, and never initialised. */
  *load(name: string, inert = false): Routine<Module | undefined> {
    const { process } = this;
    const loaded = findLoadedModule(process, name);
    const path = loaded ? undefined : findDllFile(process, name, this.folders);
    if (path === undefined) return loaded;
    try {
      return findLoadedModule(process, `${path}.`) ?? (yield* this.map(path, inert));
    } catch (error) {
      throw blame(baseName(path), error);
    }
  }

  *require(name: string, importer?: Module): Routine<Module> {
    const module = yield* this.load(name);
    if (!module) throw notFound(name, importer);
    if (importer) this.process.state(Dependencies).add(importer, module);
    return module;
  }

  *linkImports(module: Module): Routine {
    if (++this.depth > DEEPEST_IMPORT_NESTING)
      throw new NtError(status.STATUS_STACK_OVERFLOW, `imports are nested over ${DEEPEST_IMPORT_NESTING} DLLs deep`);
    const system = module.isSystem ? systemDlls(this.process).find(module.name) : undefined;
    for (const name of system?.dependencies ?? []) yield* this.require(name, module);
    for (const imported of readImports(module.image)) yield* this.snap(module, imported);
    this.depth--;
  }

  /** The address of an export, with forwarders followed. The DLLs that they lead to become `user`'s dependencies. */
  *resolve(first: Module, firstSymbol: SymbolId, user: Module, firstHint?: number): Routine<number | undefined> {
    let [module, symbol, hint] = [first, firstSymbol, firstHint];
    for (let hops = 0; hops < LONGEST_FORWARDER_CHAIN; hops++) {
      const { image } = module;
      const exports = new ExportTable(image);
      const target = typeof symbol === 'string' ? exports.byName(symbol, hint) : exports.byOrdinal(symbol);
      if (!target) return undefined;
      if ('rva' in target) return image.address(target.rva);
      const dot = target.forward.lastIndexOf('.');
      if (dot < 0 || ++this.forwarders > MOST_FORWARDERS_FOLLOWED) return undefined;
      const name = target.forward.slice(dot + 1);
      module = yield* this.require(target.forward.slice(0, dot), user);
      [symbol, hint] = [/^#\d+$/.test(name) ? Number(name.slice(1)) : name, undefined];
    }
    return undefined;
  }

  private *map(path: string, inert: boolean): Routine<Module> {
    const { process, thread } = this;
    const { images, io } = process.kernel;
    const segment = images.open(io.openImage(path, thread.token));
    let base: number;
    try {
      base = mapImage(process, segment);
    } finally {
      segment.dereference();
    }
    let module: Module;
    try {
      module = insertModule(process, base, path);
    } catch (error) {
      process.vm.unmap(base);
      throw error;
    }
    this.added.push(module);
    if (process.debugPort) yield* process.debugPort.reportLoad(thread, base);
    relocate(module);
    // A program loaded as a library is only there for its resources and exports.
    if (inert || !module.has(LDRP_IMAGE_DLL)) return module;
    yield* this.linkImports(module);
    queueForInitialization(module);
    return module;
  }

  /** LdrpSnapIAT. */
  private *snap(importer: Module, { dll, imports, boundTo }: ImportedModule): Routine {
    const library = yield* this.load(dll);
    if (library) this.process.state(Dependencies).add(importer, library);
    else if (!isWindowsDll(canonicalName(dll))) throw notFound(dll, importer);
    const isSystem = library?.isSystem ?? true;
    if (!isSystem && library?.entry.TimeDateStamp === boundTo && !library?.has(LDRP_IMAGE_NOT_AT_BASE)) return;
    if (imports.length === 0)
      throw new NtError(status.STATUS_ENTRYPOINT_NOT_FOUND, `${importer.name} is bound to another version of ${dll}`);

    const addresses: number[] = [];
    for (const { symbol, hint } of imports) {
      const address = library && (yield* this.resolve(library, symbol, importer, hint));
      if (address === undefined && !isSystem) throw missingExport(dll, symbol, importer);
      addresses.push(address ?? (yield* this.substitute(dll, symbol, importer)));
    }
    patchImage(importer, (open) => {
      for (const [index, { slot }] of imports.entries()) this.process.memory.setU32(open(slot), addresses[index]);
    });
  }

  /** What an import is bound to when the system DLL that it names lacks it. */
  private *substitute(dll: string, symbol: SymbolId, importer: Module): Routine<number> {
    const dlls = systemDlls(this.process);
    const file = withExtension(dll);
    const other = apiSetHost(file) && API_SET_FALLBACKS.find((name) => dlls.layout(name)?.exports(nameOf(symbol)));
    const address = other ? yield* this.resolve(yield* this.require(other, importer), symbol, importer) : undefined;
    return address ?? dlls.missing.stub(this.process, file.toLowerCase(), nameOf(symbol));
  }
}

function notFound(name: string, importer?: Module): NtError {
  const needed = importer ? `, which ${importer.name} needs,` : '';
  return new NtError(status.STATUS_DLL_NOT_FOUND, `${withExtension(name)}${needed} was not found`);
}

function missingExport(dll: string, symbol: SymbolId, importer: Module): NtError {
  const code = typeof symbol === 'string' ? status.STATUS_ENTRYPOINT_NOT_FOUND : status.STATUS_ORDINAL_NOT_FOUND;
  return new NtError(code, `${dll} does not export ${nameOf(symbol)}, which ${importer.name} needs`);
}
