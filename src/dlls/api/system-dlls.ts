// One machine's system DLLs. Each is laid out and built only when a guest first needs it.
import type { Routine } from '../../kernel/ke/routine.js';
import type { Thread } from '../../kernel/ps/thread.js';
import type { UserMode } from '../../kernel/user-mode.js';
import { type Api, SYSENTER_SIZE } from './api.js';
import type { ApiDeclaration, SystemDll } from './declare.js';
import { dispatch, type Interceptor } from './dispatch.js';
import { DllLayout } from './dll-layout.js';
import { MissingImports } from './missing-imports.js';

/** A service number is the DLL's place in the list, counted from 1, above the function's place in the DLL. */
const SERVICE_DLL_SHIFT = 16;
const SERVICE_INDEX_MASK = (1 << SERVICE_DLL_SHIFT) - 1;

export const dllFileName = (name: string): string => (name.includes('.') ? name : `${name}.dll`).toLowerCase();

export class SystemDlls implements UserMode {
  readonly missing = new MissingImports();
  /** Wraps every call, to trace or to replace it. */
  interceptor: Interceptor | undefined;
  private readonly dlls: SystemDll[];
  private readonly layouts: (DllLayout | undefined)[] = [];
  private readonly files = new Map<string, Uint8Array>();
  private readonly addresses = new Map<string, number>();
  private callbackReturnEip = 0;

  constructor(dlls: readonly SystemDll[]) {
    this.dlls = [...dlls];
  }

  get names(): string[] {
    return this.dlls.map(({ name }) => name);
  }

  /** EIP after the `sysenter` with which a called guest function comes back. That one has no number: EAX is the result. */
  get callbackReturn(): number {
    this.callbackReturnEip ||= this.address('ntdll!RtlpCallbackReturn') + SYSENTER_SIZE;
    return this.callbackReturnEip;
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
    if (this.layouts[index])
      throw new Error(`${dllFileName(name)} is already in use: add to it before the first launch`);
    const old: SystemDll = this.dlls[index] ?? { name: dllFileName(name), base, declarations: () => [] };
    this.dlls[index < 0 ? this.dlls.length : index] = {
      ...old,
      declarations: () => [...old.declarations(), declaration],
    };
  }

  file(name: string): Uint8Array | undefined {
    const key = dllFileName(name);
    const file = this.files.get(key) ?? this.layout(key)?.build((symbol) => this.address(symbol));
    if (file) this.files.set(key, file);
    return file;
  }

  address(symbol: string): number {
    let address = this.addresses.get(symbol);
    if (address === undefined) {
      const [dll, name] = symbol.split('!');
      const layout = this.layout(dll);
      if (!layout) throw new Error(`${dll} is not a system DLL`);
      const declaration = layout.declarations.get(name);
      address =
        declaration?.kind === 'forward'
          ? this.address(declaration.target.replace('.', '!'))
          : layout.dll.base + layout.rvaOf(name);
      this.addresses.set(symbol, address);
    }
    return address;
  }

  /** The function behind a stub's number. */
  service(number: number): Api | undefined {
    return this.layouts[(number >>> SERVICE_DLL_SHIFT) - 1]?.apis[number & SERVICE_INDEX_MASK];
  }

  systemCall(thread: Thread): Routine | undefined {
    return dispatch(this, thread);
  }

  private indexOf(name: string): number {
    const key = dllFileName(name);
    return this.dlls.findIndex((dll) => dll.name === key);
  }
}

/** The DLLs of the machine that a thread or process is in. */
export const systemDlls = ({ kernel }: Pick<Thread, 'kernel'>): SystemDlls => kernel.userMode as SystemDlls;
