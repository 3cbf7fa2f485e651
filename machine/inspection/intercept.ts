// Lets several parties wrap API calls at once, each unaware of the others.
import { type Api, describeApi } from '../../dlls/api/api.js';
import { Call, lastErrorOffset } from '../../dlls/api/call.js';
import { type Result, stdcall, type Value } from '../../dlls/api/declare.js';
import { type Interceptor as ApiInterceptor, isRoutine } from '../../dlls/api/dispatch.js';
import { systemDlls } from '../../dlls/api/system-dlls.js';
import type { Memory } from '../../emulator/memory.js';
import { type Address, readAddress } from '../../kernel/io/sockets/address.js';
import { AF_INET, AF_INET6, sizeOfAddress } from '../../kernel/io/sockets/constants.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { KernelObject } from '../../kernel/ob/object.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { readArgument } from '../../kernel/rtl/arguments.js';
import { readValue } from '../../kernel/rtl/cell.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import { CONTEXT_CHANGED } from '../../kernel/services/declare.js';
import type { ServiceInterceptor, Status } from '../../kernel/services/dispatch.js';
import { findService, type Service } from '../../kernel/services/table.js';
import { passiveMemoryOf, peek } from './peek.js';

/** A call as the host sees it: with the kernel's side of its thread and process. */
export type SeenCall = Call & { readonly thread: Thread; readonly process: Process };
type Interceptor = (call: SeenCall, proceed: (call: SeenCall) => Result) => Result;

/** The calls that the program itself makes, of APIs and of services; every service; or every call. */
type Reach = 'program' | 'services' | 'all';

class Interceptors {
  chain: Interceptor[] = [];
  readonly replacers = new WeakSet<Interceptor>();
  private readonly apis = new Map<Service, Api>();

  constructor(private readonly kernel: Kernel) {}

  install(chain: Interceptor[]): void {
    const whole = chain.length > 0 ? chain.reduce(nest) : undefined;
    this.chain = chain;
    systemDlls(this.kernel.ps.system).setInterceptor(whole as ApiInterceptor | undefined);
    this.kernel.services.interceptor = whole && this.forServices(whole);
  }

  /** Shows a service as the function of ntdll that its stub is. */
  private forServices(interceptor: Interceptor): ServiceInterceptor {
    return (service, { thread, memory, arguments: first }, proceed) => {
      const call = new Call(thread, this.apiOf(service), memory, first - memory.pointerSize) as SeenCall;
      const result = interceptor(call, () => mapResult(proceed(), (it) => (it === CONTEXT_CHANGED ? undefined : it)));
      return mapResult(result, (it) => (it === undefined ? CONTEXT_CHANGED : call.memory.wrap(Number(it)))) as Status;
    };
  }

  private apiOf(service: Service): Api {
    const { name, number, prototype, pointerSize } = service;
    const address = this.kernel.userMode.forPointers(pointerSize).address(`ntdll!${name}`);
    const declaration = stdcall(prototype, () => undefined);
    if (!this.apis.has(service))
      this.apis.set(service, describeApi('ntdll.dll', name, declaration, number, address, pointerSize));
    return this.apis.get(service) as Api;
  }
}

export const isService = ({ api }: SeenCall): boolean =>
  findService(api.number, api.convention.pointerSize) !== undefined;
export const isProgramsOwn = (call: SeenCall): boolean =>
  !systemDlls(call.process).isReturnPoint(peekReturnAddress(call));

/**
 * The first to be added is the outermost, but those that may replace a call come inside all the others.
 * Returns the way to remove it; with none left, calls cost nothing more.
 */
export function intercept(
  kernel: Kernel,
  interceptor: Interceptor,
  reach: Reach = 'program',
  replaces = false,
): () => void {
  const interceptors = kernel.state(Interceptors);
  const isSeen = { program: isProgramsOwn, services: isService, all: () => true }[reach];
  const link: Interceptor = (call, proceed) => (isSeen(call) ? interceptor(call, proceed) : proceed(call));
  const { chain, replacers } = interceptors;
  if (replaces) replacers.add(link);
  interceptors.install([...chain, link].sort((a, b) => Number(replacers.has(a)) - Number(replacers.has(b))));
  return () => interceptors.install(interceptors.chain.filter((each) => each !== link));
}

function nest(outer: Interceptor, inner: Interceptor): Interceptor {
  return (call, proceed) => outer(call, (passed) => inner(passed, proceed));
}

/** Passes an API's result on, and shows it to `observe` once there is one: at once, or after the API has waited. */
export function whenReturned(result: Result, observe: (value: Value) => void): Result {
  return mapResult(result, (value) => {
    observe(value);
    return value;
  });
}

export const mapResult = (result: Result, change: (value: Value) => Value): Result =>
  isRoutine(result) ? mapLater(result, change) : change(result as Value);

function* mapLater(routine: Extract<Result, object>, change: (value: Value) => Value): Extract<Result, object> {
  return change((yield* routine) as Value);
}

/** The decoded arguments, read without faulting a page in. If a string cannot be read, they are all left as numbers. */
export function peekArguments({ process, api, arguments: first }: SeenCall): Argument[] {
  const memory = passiveMemoryOf(process);
  return (
    peek(() => api.parameters.map((parameter) => readArgument(memory, first, parameter, api.text))) ??
    api.parameters.map(({ offset }) => peek(() => readValue(memory, first + offset, 'pointer')) ?? null)
  );
}

export const peekReturnAddress = ({ process, esp }: SeenCall): number =>
  peek(() => passiveMemoryOf(process).pointer(esp)) ?? 0;

export const peekLastError = ({ process, thread }: SeenCall): number | undefined =>
  peek(() => passiveMemoryOf(process).u32(thread.tebAddress + lastErrorOffset(process.pointerSize)));

/** Undefined if `read` meets memory of the caller's that cannot be read. */
export const peekIn = <Value>({ process }: SeenCall, read: (memory: Memory) => Value): Value | undefined =>
  peek(() => read(passiveMemoryOf(process)));

/** What one of the caller's handles stands for. */
export const objectOf = ({ process }: SeenCall, handle: unknown): KernelObject | undefined =>
  process.handles.find(Number(handle))?.object;

/** Likewise, for the handle that is stored at an address. */
export const objectAt = (call: SeenCall, address: unknown): KernelObject | undefined =>
  objectOf(call, peekIn(call, (memory) => memory.u32(Number(address))) ?? 0);

/** The sockaddr at an address of the caller's, if it is one of the Internet. */
export const socketAddressAt = (call: SeenCall, pointer: unknown): Address | undefined =>
  peekIn(call, (memory) => {
    const family = memory.u16(Number(pointer));
    const isKnown = family === AF_INET || family === AF_INET6;
    return isKnown ? readAddress(memory, Number(pointer), sizeOfAddress(family), family) : undefined;
  });
