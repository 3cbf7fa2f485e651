// One machine's system DLLs. Each is laid out and built only when a guest first needs it.
import type { Core } from '../../emulator/engine.js';
import type { Routine } from '../../kernel/ke/routine.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { UserMode } from '../../kernel/user-mode.js';
import { type Api, apisOf, SYSENTER_SIZE } from './api.js';
import type { ApiDeclaration, Declaration, SystemDll } from './declare.js';
import { dispatch, type Interceptor } from './dispatch.js';
import { DllLayout } from './dll-layout.js';
import { MissingImports } from './missing-imports.js';
import { type DllIndex, type PrebuiltDll, readPrebuilt } from './prebuilt.js';

/** A service number is the DLL's place in the list, counted from 1, above the function's place in the DLL. */
const SERVICE_DLL_SHIFT = 16;
const SERVICE_INDEX_MASK = (1 << SERVICE_DLL_SHIFT) - 1;

const dllFileName = (name: string): string => (name.includes('.') ? name : `${name}.dll`).toLowerCase();

/** What a running guest needs of a DLL. */
interface Loaded extends DllIndex {
  readonly declarations: readonly Declaration[];
  /** By service, those that have been called. */
  readonly apis: (Api | undefined)[];
  file?: Uint8Array;
}

export class SystemDlls implements UserMode {
  readonly missing = new MissingImports();
  /** Wraps every call, to trace or to replace it. */
  interceptor: Interceptor | undefined;
  /** EIP after the `sysenter` with which a called guest function comes back. That one has no number: EAX is the result. */
  callbackReturn = 0;
  private readonly dlls: SystemDll[];
  private readonly layouts: (DllLayout | undefined)[] = [];
  private readonly loaded: (Loaded | undefined)[] = [];
  private readonly addresses = new Map<string, number>();
  /** One DLL's code may name another's addresses, so none of the ready-made ones is good after a change. */
  private readPrebuilt = readPrebuilt;

  constructor(dlls: readonly SystemDll[]) {
    this.dlls = [...dlls];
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
    this.layouts[index] ??= new DllLayout(dll, dll.declarations(), (index + 1) << SERVICE_DLL_SHIFT);
    return this.layouts[index];
  }

  /** Adds an export, and the DLL too if `base` is needed for a new one. A DLL that is already built cannot change. */
  add(name: string, declaration: ApiDeclaration, base: number): void {
    const index = this.indexOf(name);
    if (this.layouts[index] || this.loaded[index])
      throw new Error(`${dllFileName(name)} is already in use: add to it before the first launch`);
    this.readPrebuilt = undefined;
    const old: SystemDll = this.dlls[index] ?? { name: dllFileName(name), base, declarations: () => [] };
    this.dlls[index < 0 ? this.dlls.length : index] = {
      ...old,
      declarations: () => [...old.declarations(), declaration],
    };
  }

  file(name: string): Uint8Array | undefined {
    const loaded = this.load(this.indexOf(name));
    if (loaded) loaded.file ??= this.layout(name)?.build((symbol) => this.address(symbol));
    return loaded?.file;
  }

  prebuild(name: string): PrebuiltDll {
    return { ...(this.layout(name) as DllLayout).index(), file: this.file(name) as Uint8Array };
  }

  address(symbol: string): number {
    let address = this.addresses.get(symbol);
    if (address === undefined) {
      const [dll, name] = symbol.split('!');
      const index = this.indexOf(dll);
      const symbols = this.load(index)?.symbols;
      if (!symbols) throw new Error(`${dll} is not a system DLL`);
      if (!Object.hasOwn(symbols, name)) throw new Error(`${dllFileName(dll)} declares no ${name}`);
      const place = symbols[name];
      address = typeof place === 'string' ? this.address(place.replace('.', '!')) : this.dlls[index].base + place;
      this.addresses.set(symbol, address);
    }
    return address;
  }

  /** The function behind a stub's number. */
  service(number: number): Api | undefined {
    const dll = (number >>> SERVICE_DLL_SHIFT) - 1;
    const index = number & SERVICE_INDEX_MASK;
    return this.loaded[dll]?.apis[index] ?? this.describeService(dll, index);
  }

  systemCall(thread: Thread, core: Core): Routine | undefined {
    return dispatch(this, thread, core);
  }

  private load(index: number): Loaded | undefined {
    const dll = this.dlls[index];
    if (!dll || this.loaded[index]) return this.loaded[index];
    const made = this.readPrebuilt?.(dll.name) ?? (this.layout(dll.name) as DllLayout).index();
    this.loaded[index] = { ...made, declarations: dll.declarations(), apis: new Array(made.services.length) };
    if (dll.name === 'ntdll.dll') this.callbackReturn = (this.address('ntdll!RtlpCallbackReturn') + SYSENTER_SIZE) | 0;
    return this.loaded[index];
  }

  private describeService(dll: number, index: number): Api | undefined {
    const loaded = this.loaded[dll];
    if (!loaded?.services[index]) return undefined;
    const [declaration, name] = loaded.services[index];
    loaded.apis[index] = apisOf(this.dlls[dll].name, loaded.declarations[declaration] as ApiDeclaration)[name];
    return loaded.apis[index];
  }

  private indexOf(name: string): number {
    const key = dllFileName(name);
    return this.dlls.findIndex((dll) => dll.name === key);
  }
}

/** The DLLs of the machine that a thread or process is in. */
export const systemDlls = ({ kernel }: Pick<Thread, 'kernel'>): SystemDlls => kernel.userMode as SystemDlls;
