// How a body calls down: `yield* nt.NtClose(call, handle)`, `yield* kernel32.CloseHandle(call, handle)`.
import { Halt, isSuccess, NtError, Win32Error } from '../../kernel/rtl/errors.js';
import type { ParametersOf } from '../../kernel/rtl/prototype.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { failureOf, type Routine, type ServicePrototype } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { callNested } from './nested.js';
import type { Passed } from './passing.js';
import { systemDlls } from './system-dlls.js';

type Client<Values extends readonly unknown[] = Passed[]> = (call: Call, ...values: Values) => Routine<number>;
type PassedFor<List> = List extends [unknown, ...infer Rest] ? [Passed, ...PassedFor<Rest>] : [];
type NameOf<Text> = Text extends `${string} ${infer Name}(${string}` ? Name : never;

/** Makes each function when it is first asked for. */
function client(make: (name: string) => Client): Record<string, Client> {
  const made: Record<string, Client> = Object.create(
    new Proxy({}, { get: (_, name: string) => Object.defineProperty(made, name, { value: make(name) })[name] }),
  );
  return made;
}

/** The system services. A status that is an error or a warning is thrown, as NtError; any other is returned. */
export const nt = client((name) => {
  const symbol = `ntdll!${name}`;
  return function* (call, ...values) {
    const callee = systemDlls(call.process).callee(symbol);
    const status = yield* callNested(call, callee, values);
    if (isSuccess(status) || callee.signature.returnType !== 'NTSTATUS') return status;
    throw failureOf(call.thread, status);
  };
}) as unknown as { readonly [Text in ServicePrototype as NameOf<Text>]: Client<PassedFor<ParametersOf<Text>>> };

/** A DLL's exports, which return what C would get. A name without its A or W is the form that the caller is in. */
export function exportsOf(dll: string): Readonly<Record<string, Client>> {
  return client((name) => {
    const [symbol, ansi, wide] = ['', 'A', 'W'].map((suffix) => `${dll}!${name}${suffix}`);
    return (call, ...values) => {
      const dlls = systemDlls(call.process);
      return callNested(call, dlls.callee(dlls.has(symbol) ? symbol : call.text === WIDE ? wide : ansi), values);
    };
  });
}

export const ntdll = exportsOf('ntdll');
export const kernel32 = exportsOf('kernel32');

/** A service's status, whatever it is. */
export function* statusOf(routine: Routine<number>): Routine<number> {
  try {
    return yield* routine;
  } catch (error) {
    if (error instanceof NtError) return error.status;
    throw error;
  }
}

/** Throws the last error if a Win32 function returns `failure`. */
export function* orFail(call: Call, routine: Routine<number>, failure = 0): Routine<number> {
  const result = yield* routine;
  if (result === failure) throw new Win32Error(call.lastError);
  return result;
}

/** `finally`, for a clean-up that makes calls. A real one would also run when the thread is killed, and must not yield. */
export function* thenAlways<Result>(
  routine: Routine<Result>,
  cleanUp: () => Routine<unknown> | undefined,
): Routine<Result> {
  let result: Result;
  try {
    result = yield* routine;
  } catch (error) {
    if (!(error instanceof Halt)) yield* cleanUp() ?? [];
    throw error;
  }
  yield* cleanUp() ?? [];
  return result;
}

/** Closes the handle after the routine. One that `isKept` is closed only if the routine fails. */
export function* usingHandle<Result>(
  call: Call,
  handle: number,
  routine: Routine<Result>,
  { isKept = false } = {},
): Routine<Result> {
  let hasSucceeded = false;
  function* run(): Routine<Result> {
    const result = yield* routine;
    hasSucceeded = true;
    return result;
  }
  return yield* thenAlways(run(), function* () {
    if (!(isKept && hasSucceeded)) yield* statusOf(nt.NtClose(call, handle));
  });
}
