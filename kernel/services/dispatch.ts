// KiSystemService: from `sysenter` or `int 2Eh` to a service's body, and back with a status.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import { AccessFault } from '../../emulator/memory.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { bodyArgument } from '../rtl/arguments.js';
import { BugCheck } from '../rtl/bug-check.js';
import { Cell } from '../rtl/cell.js';
import { SERVICE_REGISTERS, spillArguments } from '../rtl/convention.js';
import { Halt, NtError, Win32Error } from '../rtl/errors.js';
import { STATUS_INVALID_SYSTEM_SERVICE, STATUS_SUCCESS } from '../rtl/status.js';
import { rtlNtStatusToDosError } from '../rtl/status-to-error.js';
import { WIDE } from '../rtl/strings.js';
import { CONTEXT_CHANGED, type ServiceCall, type ServiceResult } from './declare.js';
import { ServiceTables } from './descriptors.js';
import { findService, type Service } from './table.js';

export type Status = number | Routine<number>;
/** `proceed` runs the service, with its failures already turned into what the caller would get. */
export type ServiceInterceptor = (service: Service, call: ServiceCall, proceed: () => Status) => Status;

/** Under the arguments are the return addresses of the stub and of KiFastSystemCall. */
const FAST_CALL_ARGUMENTS = 8;
/** The way through KiFastSystemCall is longer than an API's stub by this, and by a `ret`. It takes no more time. */
const FAST_CALL_INSTRUCTIONS = 2;
/**
 * A service costs the host a hundred times what it costs the guest, so a thread that loops over services would keep a
 * sleeper waiting for minutes. After this many calls with no sleep, and while a timer is set, each takes this long.
 */
const RESTLESS_CALLS = 50_000;
const RESTLESS_CALL_TIME = 20_000;

export class ServiceDispatcher {
  /** Wraps every service, to trace or to replace it. */
  interceptor: ServiceInterceptor | undefined;
  /** Its message says to a person what the status cannot. */
  lastFailure: NtError | undefined;
  restlessCalls = RESTLESS_CALLS;

  private readonly tables: ServiceTables;

  constructor(private readonly kernel: Kernel) {
    this.tables = new ServiceTables(kernel.globals);
  }

  /** `sysenter` keeps neither EIP nor ESP: the caller's stack is in EDX, and every call returns to one place. */
  kiFastCallEntry(thread: Thread, core: Core): Routine | undefined {
    if (thread.process.pointerSize === 8) return this.kiSystemCall64(thread, core);
    this.kernel.execution.discount(FAST_CALL_INSTRUCTIONS);
    return this.enterFast(thread, core, 1);
  }

  /** `untimed` counts instructions of the way back. */
  enterFast(thread: Thread, core: Core, untimed = 0): Routine | undefined {
    if (thread.process.pointerSize === 8) return this.kiSystemCall64(thread, core);
    const { edx } = core;
    core.esp = edx;
    core.eip = this.kernel.sharedData.view.SystemCallReturn;
    // As `sysexit` needs them.
    core.ecx = edx;
    core.edx = core.eip;
    return this.kiSystemService(thread, edx + FAST_CALL_ARGUMENTS, untimed);
  }

  /** After `syscall` the stack is the stub's, which has room for the arguments that are in registers. */
  kiSystemCall64(thread: Thread, core: Core): Routine | undefined {
    try {
      const service = findService(core.eax, 8);
      if (service) spillArguments(core, service.signature, SERVICE_REGISTERS);
    } catch (error) {
      if (!(error instanceof AccessFault)) throw error;
      return void kiServiceExit(thread, error.reason, 0);
    }
    return this.kiSystemService(thread, core.register(Register.Esp) + 8);
  }

  /** The number is in EAX, and the status will be. */
  kiSystemService(thread: Thread, first: number, untimed = 0): Routine | undefined {
    const service = findService(thread.core.eax, thread.process.pointerSize);
    const status = service ? this.run(service, thread, first) : STATUS_INVALID_SYSTEM_SERVICE;
    if (typeof status === 'object') return exitLater(thread, status, untimed);
    kiServiceExit(thread, status, untimed);
    return undefined;
  }

  /** Leaves the registers alone, unless the service is about them. */
  run(called: Service, thread: Thread, first: number): Status {
    const service = this.tables.route(called);
    const { process, processor } = thread;
    const { kernel, interceptor } = this;
    const call = { kernel, process, thread, handles: process.handles, memory: process.memory, arguments: first };
    if (processor) processor.prcb.KeSystemCalls++;
    if (++thread.restlessCalls > this.restlessCalls && kernel.clock.hasTimers) kernel.clock.spend(RESTLESS_CALL_TIME);
    return interceptor ? interceptor(service, call, () => this.invoke(service, call)) : this.invoke(service, call);
  }

  private invoke(service: Service, call: ServiceCall): Status {
    try {
      if (!service.declaration) throw new Halt('unimplemented', `ntdll.dll!${service.name} is not implemented`);
      const result = service.declaration.body(call, ...captureArguments(service, call));
      return typeof result === 'object' ? this.finish(service, call, result) : Number(result ?? STATUS_SUCCESS);
    } catch (error) {
      return this.fail(service, call, error);
    }
  }

  private *finish(service: Service, call: ServiceCall, routine: Extract<ServiceResult, object>): Routine<number> {
    this.kernel.execution.enterKernel();
    const { frames } = call.thread;
    const depth = frames.length;
    frames.push('KiSystemService', service.name);
    try {
      return Number((yield* routine) ?? STATUS_SUCCESS);
    } catch (error) {
      return this.fail(service, call, error);
    } finally {
      frames.length = depth;
    }
  }

  private fail({ name, declaration, signature }: Service, call: ServiceCall, error: unknown): number {
    if (error instanceof BugCheck) throw error;
    if (error instanceof Halt) {
      const api = declaration && `ntdll.dll!${name}`;
      throw new Halt(error.kind, error.message, { api, esp: call.arguments - signature.convention.pointerSize });
    }
    const failure = error instanceof AccessFault ? new NtError(error.reason) : error;
    if (failure instanceof NtError) this.lastFailure = failure;
    if (failure instanceof NtError && signature.returnType === 'NTSTATUS') return failure.status;
    if (!(failure instanceof NtError || (failure instanceof Win32Error && signature.returnType !== 'NTSTATUS')))
      throw error;
    call.thread.teb.LastErrorValue = failure instanceof NtError ? rtlNtStatusToDosError(failure.status) : failure.code;
    return 0;
  }
}

/** Every place for a result is probed first, so that a service that has done its work can also report it. */
function captureArguments({ signature }: Service, { memory, arguments: first }: ServiceCall): unknown[] {
  return signature.taken.map((parameter) => {
    const value = bodyArgument(memory, first, parameter, WIDE);
    if (value instanceof Cell && parameter.cell?.isWritten) value.probe();
    return value;
  });
}

function kiServiceExit(thread: Thread, status: number, untimed: number): void {
  if (status === CONTEXT_CHANGED) return;
  thread.core.setRegister(Register.Eax, status);
  thread.kernel.execution.discount(untimed);
}

function* exitLater(thread: Thread, routine: Routine<number>, untimed: number): Routine {
  kiServiceExit(thread, yield* routine, untimed);
}
