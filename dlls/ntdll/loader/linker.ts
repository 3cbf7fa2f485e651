// One load: maps a DLL and all that it imports, and fills in their import tables. No guest code runs here.

import { ExportTable } from '../../../images/exports.js';
import { ImageError } from '../../../images/image-error.js';
import { MappedImage } from '../../../images/image-view.js';
import { type ImportedModule, readBindings, readImports } from '../../../images/imports.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { baseName } from '../../../kernel/rtl/paths.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Call, type Routine, systemDlls } from '../../api/index.js';
import { HandlerTables } from '../exceptions/safe-seh.js';
import { API_SET_FALLBACKS, apiSetHost, canonicalName, isWindowsDll, withExtension } from './dll-names.js';
import { blame, mapDll, unmap } from './mapping.js';
import { MissingStubs } from './missing-stubs.js';
import {
  insertModule,
  LDRP_IMAGE_DLL,
  LDRP_IMAGE_NOT_AT_BASE,
  type Module,
  type Process,
  queueForInitialization,
} from './modules.js';
import { ImagePatch, relocate } from './patch.js';
import { Dependencies } from './references.js';
import { findDllFile, findLoadedModule, type Search } from './search.js';

/** A name or an ordinal. */
export type SymbolId = string | number;

const LONGEST_FORWARDER_CHAIN = 32;
const MOST_FORWARDERS_FOLLOWED = 0x10000;
const LONGEST_NAME_SHOWN = 256;
const MOST_MISSING_NAMED = 50;
const DEEPEST_IMPORT_NESTING = 200;

const nameOf = (symbol: SymbolId): string => (typeof symbol === 'string' ? symbol : `#${symbol}`);

export class Linker {
  /** The modules that this load has brought in, oldest first. */
  readonly added: Module[] = [];
  private readonly process: Process;
  private readonly missing = new Set<string>();
  private depth = 0;
  private forwarders = 0;

  constructor(
    private readonly call: Call,
    private readonly search: Search,
  ) {
    this.process = call.process;
  }

  /** Undefined if there is no such file. An `inert` DLL is only mapped, and never initialised. */
  *load(name: string, inert = false): Routine<Module | undefined> {
    const { process } = this;
    const loaded = findLoadedModule(process, name);
    const path = loaded ? undefined : yield* findDllFile(this.call, name, this.search);
    if (path === undefined) return loaded;
    try {
      return findLoadedModule(process, `${path}.`) ?? (yield* this.map(path, inert));
    } catch (error) {
      throw blame(baseName(path), error);
    }
  }

  *require(name: string, importer?: Module): Routine<Module> {
    const module = yield* this.load(name);
    if (!module) throw this.notFound(name, importer);
    if (importer) this.process.state(Dependencies).add(importer, module);
    return module;
  }

  *linkImports(module: Module): Routine {
    if (++this.depth > DEEPEST_IMPORT_NESTING)
      throw new NtError(status.STATUS_STACK_OVERFLOW, `imports are nested over ${DEEPEST_IMPORT_NESTING} DLLs deep`);
    const system = module.isSystem ? systemDlls(this.process).find(module.name) : undefined;
    for (const name of system?.dependencies ?? []) yield* this.require(name, module);
    if (!(yield* this.isBound(module))) yield* this.snapAll(module);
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
    const { process, call } = this;
    const { memory } = call;
    const base = yield* mapDll(call, path);
    let module: Module;
    try {
      if (new MappedImage(memory, base).headers.isWide !== (memory.pointerSize === 8))
        throw new ImageError(`it is not a ${8 * memory.pointerSize}-bit DLL, as this process needs`);
      module = insertModule(process, base, path);
    } catch (error) {
      yield* unmap(call, base);
      throw error;
    }
    this.added.push(module);
    yield* relocate(call, module);
    process.state(HandlerTables).add(module.image);
    // A program loaded as a library is only there for its resources and exports.
    if (inert || !module.has(LDRP_IMAGE_DLL)) return module;
    yield* this.linkImports(module);
    queueForInitialization(module);
    return module;
  }

  /** If every DLL in the bound import directory is as it was at binding, the import directory is never read. */
  private *isBound(importer: Module): Routine<boolean> {
    const bindings = readBindings(importer.image);
    if (bindings.some(({ dll }) => isWindowsDll(canonicalName(dll)))) return false;
    for (const { dll, boundTo } of bindings) {
      const library = yield* this.load(dll);
      if (library) this.process.state(Dependencies).add(importer, library);
      if (!library || !isAsBound(library, boundTo)) return false;
    }
    return bindings.length > 0;
  }

  /** Goes on past a DLL that is missing, so that the failure can name them all. */
  private *snapAll(importer: Module): Routine {
    let first: NtError | undefined;
    for (const imported of readImports(importer.image)) {
      try {
        yield* this.snap(importer, imported);
      } catch (error) {
        if (!(error instanceof NtError) || (!first && error.status !== status.STATUS_DLL_NOT_FOUND)) throw error;
        first ??= error;
      }
    }
    if (!first) return;
    const [, ...others] = this.missing;
    const more = others.length > 0 && this.depth === 1 ? `, nor ${others.join(', nor ')}` : '';
    this.depth--;
    throw new NtError(first.status, first.message + more);
  }

  private notFound(name: string, importer?: Module): NtError {
    const needed = importer ? `, which ${importer.name} needs,` : '';
    if (this.missing.size < MOST_MISSING_NAMED) this.missing.add(withExtension(name));
    return new NtError(status.STATUS_DLL_NOT_FOUND, `${withExtension(name)}${needed} was not found`);
  }

  /** LdrpSnapIAT. */
  private *snap(importer: Module, { dll, imports, boundTo }: ImportedModule): Routine {
    const library = yield* this.load(dll);
    if (library) this.process.state(Dependencies).add(importer, library);
    else if (!isWindowsDll(canonicalName(dll))) throw this.notFound(dll, importer);
    const isSystem = library?.isSystem ?? true;
    if (library && isAsBound(library, boundTo)) return;
    if (imports.length === 0)
      throw new NtError(status.STATUS_ENTRYPOINT_NOT_FOUND, `${importer.name} is bound to another version of ${dll}`);

    const addresses: number[] = [];
    for (const { symbol, hint } of imports) {
      const address = library && (yield* this.resolve(library, symbol, importer, hint));
      if (address === undefined && !isSystem) throw missingExport(dll, symbol, importer);
      addresses.push(address ?? (yield* this.substitute(dll, symbol, importer)));
    }
    const patch = new ImagePatch(this.call, importer);
    for (const [index, { slot }] of imports.entries())
      this.call.memory.setPointer(yield* patch.open(slot), addresses[index]);
    yield* patch.close();
  }

  /** What an import is bound to when the system DLL that it names lacks it. */
  private *substitute(dll: string, symbol: SymbolId, importer: Module): Routine<number> {
    const dlls = systemDlls(this.process);
    const file = withExtension(dll);
    const other = apiSetHost(file) && API_SET_FALLBACKS.find((name) => dlls.layout(name)?.exports(nameOf(symbol)));
    const address = other ? yield* this.resolve(yield* this.require(other, importer), symbol, importer) : undefined;
    return (
      address ??
      (yield* this.process.state(MissingStubs).addressOf(this.call, `${file.toLowerCase()}!${nameOf(symbol)}`))
    );
  }
}

const isAsBound = (library: Module, stamp: number | undefined): boolean =>
  library.entry.TimeDateStamp === stamp && !library.isSystem && !library.has(LDRP_IMAGE_NOT_AT_BASE);

function missingExport(dll: string, symbol: SymbolId, importer: Module): NtError {
  const code = typeof symbol === 'string' ? status.STATUS_ENTRYPOINT_NOT_FOUND : status.STATUS_ORDINAL_NOT_FOUND;
  return new NtError(
    code,
    `${dll} does not export ${nameOf(symbol).slice(0, LONGEST_NAME_SHOWN)}, which ${importer.name} needs`,
  );
}
