// From a stub's `sysenter` to an API's body and back: arguments, results, and what each kind of failure becomes.
import type { Core } from '../../emulator/engine.js';
import { AccessFault } from '../../emulator/memory.js';
import { dispatchException } from '../../kernel/ke/exception.js';
import type { Routine } from '../../kernel/ke/routine.js';
import { accessException } from '../../kernel/ke/traps.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { Halt, NtError, Win32Error } from '../../kernel/rtl/errors.js';
import { STATUS_ILLEGAL_INSTRUCTION } from '../../kernel/rtl/status.js';
import { rtlNtStatusToDosError } from '../../kernel/rtl/status-to-error.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { STUB_TRAP_END, SYSENTER_SIZE } from './api.js';
import { Call } from './call.js';
import type { Result, Value } from './declare.js';
import type { Argument, Kind } from './prototype.js';
import type { SystemDlls } from './system-dlls.js';

/** `proceed` runs the API, with its failures already turned into what the caller would get. */
export type Interceptor = (call: Call, proceed: (call: Call) => Result) => Result;

const NTSTATUS_FROM_WIN32 = 0xc0070000;

export const isRoutine = (result: Result): result is Extract<Result, object> => typeof result === 'object';

export function dispatch(dlls: SystemDlls, thread: Thread, core: Core): Routine | undefined {
  const { eip } = core;
  if (eip === dlls.callbackReturn) return returnFromCallback(thread);
  const api = dlls.service(core.eax);
  if (!api) throw unknownService(dlls, thread);
  const call = new Call(thread, api, core, eip);
  try {
    const result = dlls.interceptor ? dlls.interceptor(call, invoke) : invoke(call);
    if (typeof result === 'number' && api.returnKind === 'unsigned') core.eax = result;
    else if (isRoutine(result)) return finishLater(call, result);
    else setResult(call, result as Value);
    return undefined;
  } catch (error) {
    return raise(call, error);
  }
}

export function decodeArguments(call: Call): Argument[] {
  const values: Argument[] = [];
  let address = call.esp + 4;
  for (const { kind, size } of call.api.parameters) {
    values.push(kind === 'unsigned' ? call.memory.u32(address) : decode(call, kind, address));
    address += size;
  }
  return values;
}

function decode({ memory, text }: Call, kind: Kind, address: number): Argument {
  const value = memory.u32(address);
  switch (kind) {
    case 'unsigned':
      return value;
    case 'signed':
      return value | 0;
    case 'boolean':
      return value !== 0;
    case 'flag':
      return (value & 0xff) !== 0;
    case 'byte':
      return value & 0xff;
    case 'word':
      return value & 0xffff;
    case 'signed64':
      return memory.i64(address);
    case 'unsigned64':
      return memory.u64(address);
    case 'double':
      return memory.f64(address);
    case 'float':
      return memory.f32(address);
    default:
      return value === 0 ? null : (kind === 'ansi' ? ANSI : kind === 'wide' ? WIDE : text).read(memory, value);
  }
}

/** The cheapest APIs have few parameters, and building a list of them would be much of their cost. */
function callBody(call: Call): Result {
  const { declaration, parameters, stackSize } = call.api;
  const { body } = declaration;
  switch (stackSize === 4 * parameters.length ? parameters.length : undefined) {
    case 0:
      return body(call);
    case 1:
      return body(call, wordArgument(call, 0));
    case 2:
      return body(call, wordArgument(call, 0), wordArgument(call, 1));
    case 3:
      return body(call, wordArgument(call, 0), wordArgument(call, 1), wordArgument(call, 2));
    default:
      return body(call, ...decodeArguments(call));
  }
}

function wordArgument(call: Call, index: number): Argument {
  const { kind } = call.api.parameters[index];
  const address = call.esp + 4 + 4 * index;
  return kind === 'unsigned' ? call.memory.u32(address) : decode(call, kind, address);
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
  call.core.esp = call.esp;
  if (returnType === 'NTSTATUS') return status ?? NTSTATUS_FROM_WIN32 + code;
  if (returnType === 'LSTATUS') return code;
  if (typeof declaration.failure === 'function') return declaration.failure(call, code);
  if (status !== undefined) call.thread.teb.LastStatusValue = status;
  call.lastError = code;
  return declaration.failure ?? 0;
}

function* finishLater(call: Call, routine: Extract<Result, object>): Routine {
  try {
    setResult(call, (yield* routine) as Value);
  } catch (error) {
    yield* raise(call, error);
  }
}

function setResult(call: Call, value: Value): void {
  if (value === undefined) return;
  const { core, api } = call;
  if (api.returnKind === 'double' || api.returnKind === 'float') core.pushFloat(Number(value));
  else if (typeof value === 'bigint' || api.returnKind === 'signed64' || api.returnKind === 'unsigned64') {
    core.eax = Number(BigInt.asUintN(32, BigInt(value)));
    core.edx = Number(BigInt.asUintN(32, BigInt(value) >> 32n));
  } else core.eax = Number(value) >>> 0;
}

/** A bad pointer becomes an exception at the start of the stub, so a handler that mends it can have the call repeated. */
function raise(call: Call, error: unknown): Routine {
  const { thread, api } = call;
  if (error instanceof Halt)
    throw new Halt(error.kind, error.message, { api: `${api.dll}!${api.name}`, esp: call.esp });
  if (!(error instanceof AccessFault)) throw error;
  thread.core.esp = call.esp;
  thread.core.eip = call.eip - STUB_TRAP_END;
  return dispatchException(thread, accessException(error, thread.core.eip));
}

function returnFromCallback(thread: Thread): Routine {
  const { core } = thread;
  const routine = thread.callbacks.take(core);
  if (routine) return routine;
  core.eip -= SYSENTER_SIZE;
  return dispatchException(thread, { code: STATUS_ILLEGAL_INSTRUCTION, flags: 0, address: core.eip, parameters: [] });
}

function unknownService(dlls: SystemDlls, { core }: Thread): Halt {
  const name = dlls.missing.nameOf(core.eax) ?? `system service 0x${core.eax.toString(16)}, called by its number,`;
  return new Halt('unimplemented', `${name} is not implemented`, { esp: core.esp });
}
