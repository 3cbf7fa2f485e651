// From a stub's `sysenter` to an API's body and back: arguments, results, and what each kind of failure becomes.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { AccessFault } from '../../emulator/memory.js';
import { bodyArgument } from '../../kernel/rtl/arguments.js';
import { spillArguments } from '../../kernel/rtl/convention.js';
import { Halt, NtError, Win32Error } from '../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../kernel/rtl/status-to-error.js';
import type { UserThread } from '../../kernel/services/gate.js';
import { type Routine, raiseFault } from '../../kernel/services/gate.js';
import type { Api } from './api.js';
import { Call } from './call.js';
import type { Result, Value } from './declare.js';
import { STUB_TRAP_END } from './stubs.js';
import type { SystemDlls } from './system-dlls.js';

/** `proceed` runs the API, with its failures already turned into what the caller would get. */
export type Interceptor = (call: Call, proceed: (call: Call) => Result) => Result;

const NTSTATUS_FROM_WIN32 = 0xc0070000;

export const isRoutine = (result: Result): result is Extract<Result, object> => typeof result === 'object';

/** Returns what remains to be done, if the API must wait or make a call. */
export function serveApi(dlls: SystemDlls, api: Api, thread: UserThread, core: Core): Routine | undefined {
  const { eip } = core;
  const call = new Call(thread, api, core.space, core.register(Register.Esp));
  try {
    if (dlls.pointerSize === 8) spillArguments(core, api);
    const result = runApi(dlls, call);
    if (typeof result !== 'number' || !api.isResultPlain) return finish(call, eip, result);
    core.eax = result;
    return undefined;
  } catch (error) {
    return raise(call, eip, error);
  }
}

function finish(call: Call, eip: number, result: Result): Routine | undefined {
  if (isRoutine(result)) return finishLater(call, eip, result);
  call.api.convention.setResult(call.core, call.api.returnKind, result as Value);
  return undefined;
}

export const runApi = ({ interceptor }: SystemDlls, call: Call): Result =>
  interceptor ? interceptor(call, invoke) : invoke(call);

/** Kept short, like all on this path, so that V8 can inline the whole of a cheap call. */
export function callBody(call: Call): Result {
  const { taken, declaration } = call.api;
  return taken.length === 0 ? declaration.body(call) : callWithArguments(call);
}

/** The cheapest APIs have few parameters, and building a list of them would be much of their cost. */
function callWithArguments(call: Call): Result {
  const { memory, api, arguments: first } = call;
  const { taken, text } = api;
  const { body } = api.declaration;
  if (taken.length > 3) return body(call, ...taken.map((parameter) => bodyArgument(memory, first, parameter, text)));
  const one = bodyArgument(memory, first, taken[0], text);
  if (taken.length === 1) return body(call, one);
  const two = bodyArgument(memory, first, taken[1], text);
  return taken.length === 2 ? body(call, one, two) : body(call, one, two, bodyArgument(memory, first, taken[2], text));
}

function invoke(call: Call): Result {
  try {
    const result = callBody(call);
    return isRoutine(result) ? failLater(call, result) : result;
  } catch (error) {
    return fail(call, error);
  }
}

function* failLater(call: Call, routine: Extract<Result, object>): Extract<Result, object> {
  try {
    return yield* routine;
  } catch (error) {
    return fail(call, error);
  }
}

/** What the caller gets for a failure. Anything that is not a failure of this API is thrown on. */
function fail(call: Call, error: unknown): Value {
  const { returnType, declaration } = call.api;
  const probed = error instanceof AccessFault && (declaration.probes ?? returnType === 'NTSTATUS');
  const status = error instanceof NtError ? error.status : probed ? error.reason : undefined;
  if (status === undefined && !(error instanceof Win32Error)) throw error;
  const code = error instanceof Win32Error ? error.code : rtlNtStatusToDosError(status as number);
  if (returnType === 'NTSTATUS') return status ?? NTSTATUS_FROM_WIN32 + code;
  if (returnType === 'LSTATUS') return code;
  if (typeof declaration.failure === 'function') return declaration.failure(call, code);
  if (status !== undefined) call.thread.teb.LastStatusValue = status;
  call.lastError = code;
  return declaration.failure ?? 0;
}

function* finishLater(call: Call, eip: number, routine: Extract<Result, object>): Routine {
  try {
    const value = (yield* routine) as Value;
    if (value !== undefined) call.api.convention.setResult(call.core, call.api.returnKind, value);
  } catch (error) {
    yield* raise(call, eip, error);
  }
}

/** A bad pointer becomes an exception at the start of the stub, so a handler that mends it can have the call repeated. */
function raise(call: Call, trapEnd: number, error: unknown): Routine {
  const { thread, api } = call;
  if (error instanceof Halt)
    throw new Halt(error.kind, error.message, { api: `${api.dll}!${api.name}`, esp: call.esp });
  if (!(error instanceof AccessFault)) throw error;
  thread.core.setRegister(Register.Esp, call.esp);
  thread.core.eip = trapEnd - STUB_TRAP_END;
  return raiseFault(thread, error);
}
