// One machine's system DLLs. Each is laid out and built only when a guest first needs it.
import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { Halt } from '../../kernel/rtl/errors.js';
import type { UserThread } from '../../kernel/services/gate.js';
import {
  findService,
  type Routine,
  returnFromCallback,
  type UserMode,
  type UserProcess,
  userModeOf,
} from '../../kernel/services/gate.js';
import { type Api, describeApi } from './api.js';
import { apiCallee, serviceCallee } from './callees.js';
import { declarationAt } from './declaration-tree.js';
import type { ApiDeclaration, SystemDll } from './declare.js';
import { type Interceptor, serveApi } from './dispatch.js';
import { DllIndex } from './dll-index.js';
import { DllLayout } from './dll-layout.js';
import { MISSING_API, missingName } from './missing-imports.js';
import type { Callee } from './nested.js';
import type { Passed } from './passing.js';
import { type PrebuiltDll, readPrebuilt } from './prebuilt.js';
import { callQuietly } from './quiet.js';
import { STUB_RETURN_POINT, SYSENTER_SIZE } from './stubs.js';

/** An API's number is the DLL's place in the list, counted from 1, above the function's place in the DLL. */
const DLL_SHIFT = 16;
const INDEX_MASK = (1 << DLL_SHIFT) - 1;

/** A list that began shorter would become a slow dictionary at its first large index. */
const USUAL_APIS = 2048;

const dllFileName = (name: string): string => (name.includes('.') ? name : `${name}.dll`).toLowerCase();

/** What a running guest needs of a DLL. */
interface Loaded {
  readonly index: DllIndex;
  /** By number, those that have been called. */
  readonly described: (Api | undefined)[];
  file?: Uint8Array;
}

export class SystemDlls implements UserMode {
  /** Wraps every call, to trace or to replace it. */
  interceptor: Interceptor | undefined;
  /** EIP after the `sysenter` with which a called guest function comes back. That one has no number: EAX is the result. */
  private callbackReturn = 0;
  private readonly dlls: SystemDll[];
  private readonly layouts: (DllLayout | undefined)[] = [];
  private readonly loaded: (Loaded | undefined)[] = [];
  private readonly addresses = new Map<string, number>();
  private readonly callees = new Map<string, Callee>();
  private readonly returnPoints = new Set<number>();
  /** One DLL's code may name another's addresses, so none of the ready-made ones is good after a change. */
  private readPrebuilt = readPrebuilt;

  /** The 64-bit set, once a process has needed it. */
  private wide: SystemDlls | undefined;

  constructor(
    dlls: readonly SystemDll[],
    readonly pointerSize = 4,
    private readonly narrow?: SystemDlls,
  ) {
    this.dlls = [...dlls];
  }

  forPointers(pointerSize: number): SystemDlls {
    if (pointerSize === this.pointerSize) return this;
    if (this.narrow) return this.narrow;
    if (!this.wide) {
      this.wide = new SystemDlls(this.dlls, 8, this);
      this.wide.interceptor = this.interceptor;
      this.wide.readPrebuilt = this.readPrebuilt;
    }
    return this.wide;
  }

  setInterceptor(interceptor: Interceptor | undefined): void {
    this.interceptor = interceptor;
    this.wide?.setInterceptor(interceptor);
  }

  get names(): string[] {
    return this.dlls.map(({ name }) => name);
  }

  find(name: string): SystemDll | undefined {
    return this.dlls[this.indexOf(name)];
  }

  layout(name: string): DllLayout | undefined {
    const index = this.indexOf(name);
    if (index < 0) return undefined;
    const dll = this.dlls[index];
    this.layouts[index] ??= new DllLayout(dll, (index + 1) << DLL_SHIFT, this.pointerSize);
    return this.layouts[index];
  }

  /** Adds an export, and the DLL too if `base` is needed for a new one. A DLL that is already built cannot change. */
  add(name: string, declaration: ApiDeclaration, base: number): void {
    const index = this.indexOf(name);
    if (this.layouts[index] || this.loaded[index])
      throw new Error(`${dllFileName(name)} is already in use: add to it before the first launch`);
    this.wide?.add(name, declaration, base);
    this.readPrebuilt = undefined;
    const old: SystemDll = this.dlls[index] ?? { name: dllFileName(name), base, declarations: [] };
    this.dlls[index < 0 ? this.dlls.length : index] = {
      ...old,
      declarations: [old.declarations, declaration],
    };
  }

  file(name: string): Uint8Array | undefined {
    const loaded = this.load(this.indexOf(name));
    if (loaded) loaded.file ??= this.layout(name)?.build((symbol) => this.address(symbol));
    return loaded?.file;
  }

  prebuild(name: string): PrebuiltDll {
    return { index: (this.layout(name) as DllLayout).index(), file: this.file(name) as Uint8Array };
  }

  address(symbol: string): number {
    let address = this.addresses.get(symbol);
    if (address === undefined) {
      const [dll, name] = symbol.split('!');
      const index = this.indexOf(dll);
      const loaded = this.load(index);
      if (!loaded) throw new Error(`${dll} is not a system DLL`);
      const place = loaded.index.named(name)?.place;
      if (place === undefined) throw new Error(`${dllFileName(dll)} declares no ${name}`);
      address = typeof place === 'string' ? this.address(place.replace('.', '!')) : this.dlls[index].base + place;
      this.addresses.set(symbol, address);
    }
    return address;
  }

  has(symbol: string): boolean {
    if (this.addresses.has(symbol)) return true;
    const [dll, name] = symbol.split('!');
    return this.load(this.indexOf(dll))?.index.named(name) !== undefined;
  }

  /** `dll!Name`, or what that is forwarded to. */
  api(symbol: string): Api {
    this.address(symbol);
    const [dll, name] = symbol.split('!');
    const { place, api } = this.load(this.indexOf(dll))?.index.named(name) ?? {};
    if (typeof place === 'string') return this.api(place.replace('.', '!'));
    if (api === undefined) throw new Error(`${symbol} has no prototype to be called by`);
    return this.numbered(((this.indexOf(dll) + 1) << DLL_SHIFT) + api) as Api;
  }

  callee(symbol: string): Callee {
    let callee = this.callees.get(symbol);
    if (!callee) {
      const service = findService(symbol.replace('ntdll!', ''), this.pointerSize);
      callee = service?.declaration ? serviceCallee(this, service) : apiCallee(this, this.api(symbol));
      this.callees.set(symbol, callee);
    }
    return callee;
  }

  /** Whether a call that returns there was made by an API, and not by the program. */
  isReturnPoint(address: number): boolean {
    return this.returnPoints.has(address);
  }

  call(thread: UserThread, esp: number, symbol: string, values: readonly Passed[]): Routine<number> {
    return callQuietly(thread, esp, symbol, values);
  }

  systemCall(thread: UserThread, core: Core): Routine | undefined | false {
    if (core.eip === this.callbackReturn) return returnFromCallback(thread, core.eip - SYSENTER_SIZE);
    const api = this.numbered(core.eax);
    return api ? serveApi(this, api, thread, core) : this.haltIfMissing(core);
  }

  private haltIfMissing(core: Core): false {
    const missing = core.eax === MISSING_API && missingName(core.space, core.eip);
    if (missing) throw new Halt('unimplemented', `${missing} is not implemented`, { esp: core.register(Register.Esp) });
    return false;
  }

  private numbered(number: number): Api | undefined {
    const loaded = this.loaded[(number >>> DLL_SHIFT) - 1];
    return loaded && (loaded.described[number & INDEX_MASK] ?? this.describe(loaded, number));
  }

  private load(index: number): Loaded | undefined {
    const dll = this.dlls[index];
    if (!dll || this.loaded[index]) return this.loaded[index];
    const made = this.readPrebuilt?.(dll.name, this.pointerSize);
    const text = made?.index ?? (this.layout(dll.name) as DllLayout).index();
    this.loaded[index] = { index: new DllIndex(text), file: made?.file, described: new Array(USUAL_APIS) };
    if (dll.name === 'ntdll.dll') this.callbackReturn = (this.address('ntdll!RtlpCallbackReturn') + SYSENTER_SIZE) | 0;
    return this.loaded[index];
  }

  private describe({ index, described }: Loaded, number: number): Api | undefined {
    const entry = index.numbered(number & INDEX_MASK);
    if (!entry) return undefined;
    const dll = this.dlls[(number >>> DLL_SHIFT) - 1];
    const declaration = declarationAt(dll.declarations, entry.path) as ApiDeclaration;
    const api = describeApi(dll.name, entry.name, declaration, number, dll.base + +entry.place, this.pointerSize);
    described[number & INDEX_MASK] = api;
    this.returnPoints.add(api.address + STUB_RETURN_POINT);
    return api;
  }

  private indexOf(name: string): number {
    const key = dllFileName(name);
    return this.dlls.findIndex((dll) => dll.name === key);
  }
}

/** The DLLs of the machine that a process is in. */
export const systemDlls = (process: UserProcess): SystemDlls => userModeOf(process) as SystemDlls;
