// Lets several parties wrap API calls at once, each unaware of the others.
import type { Call } from '../dlls/api/call.js';
import type { Result, Value } from '../dlls/api/declare.js';
import { decodeArguments, type Interceptor, isRoutine } from '../dlls/api/dispatch.js';
import type { Argument } from '../dlls/api/prototype.js';
import type { SystemDlls } from '../dlls/api/system-dlls.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import { peek } from './peek.js';

const chains = new WeakMap<SystemDlls, Interceptor[]>();

/** The first to be added is the outermost. Returns the way to remove it; with none left, calls cost nothing more. */
export function intercept(dlls: SystemDlls, interceptor: Interceptor): () => void {
  const install = (chain: Interceptor[]): void => {
    chains.set(dlls, chain);
    dlls.interceptor = chain.length > 0 ? chain.reduce(nest) : undefined;
  };
  install([...(chains.get(dlls) ?? []), interceptor]);
  return () => install((chains.get(dlls) ?? []).filter((each) => each !== interceptor));
}

function nest(outer: Interceptor, inner: Interceptor): Interceptor {
  return (call, proceed) => outer(call, (passed) => inner(passed, proceed));
}

/** Passes an API's result on, and shows it to `observe` once there is one: at once, or after the API has waited. */
export function whenReturned(result: Result, observe: (value: Value) => void): Result {
  if (isRoutine(result)) return observeLater(result, observe);
  observe(result as Value);
  return result;
}

function* observeLater(routine: Extract<Result, object>, observe: (value: Value) => void): Extract<Result, object> {
  const value = yield* routine;
  observe(value as Value);
  return value;
}

/** The decoded arguments, read without faulting a page in. If a string cannot be read, they are all left as numbers. */
export function peekArguments(call: Call): Argument[] {
  const memory = new PassiveMemory(call.process);
  let address = call.esp + 4;
  const raw = ({ size }: { size: number }): Argument => {
    address += size;
    return peek(() => memory.u32(address - size)) ?? null;
  };
  return (
    peek(() => decodeArguments(Object.create(call, { memory: { value: memory } }))) ?? call.api.parameters.map(raw)
  );
}

export const peekReturnAddress = ({ process, esp }: Call): number =>
  peek(() => new PassiveMemory(process).u32(esp)) ?? 0;
