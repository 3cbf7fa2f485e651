// KiDispatchException: the debugger, then the guest's own handlers, then the debugger again, then the exception port.

import { AccessFault } from '../../emulator/memory.js';
import { EXCEPTION_RECORD } from '../layouts/index.js';
import type { Thread } from '../ps/thread.js';
import { type ExceptionRecord, writeExceptionRecord } from '../rtl/exception-record.js';
import { STATUS_BREAKPOINT, STATUS_STACK_OVERFLOW } from '../rtl/status.js';
import { enterDispatcher, pushContext } from './apc.js';
import { readRegisters } from './registers.js';
import { type Routine, within } from './routine.js';
import { enterWideDispatcher } from './wide-thread.js';

/** The running thread's registers are those at the exception. Afterwards they are those with which it goes on. */
export const dispatchException = (thread: Thread, record: ExceptionRecord, firstChance = true): Routine =>
  within(thread, 'KiDispatchException', offerException(thread, record, firstChance));

function* offerException(thread: Thread, record: ExceptionRecord, firstChance: boolean): Routine {
  const { process, kernel } = thread;
  kernel.execution.enterKernel();
  yield* kernel.events.announce('exception', thread.ids, {
    code: record.code,
    address: record.address,
    parameters: record.parameters,
    firstChance,
  });
  if (firstChance) {
    if (process.debugPort && (yield* process.debugPort.reportException(thread, record, true))) return;
    const fault = deliver(thread, record);
    if (!fault) return;
    // Writing the frame has itself used up the stack's last guard page.
    if (fault.reason === STATUS_STACK_OVERFLOW)
      return yield* dispatchException(thread, { ...record, code: fault.reason });
  }
  if (process.debugPort && (yield* process.debugPort.reportException(thread, record, false))) return;
  yield* kernel.subsystem.reportException(thread, record, readRegisters(thread));
  yield* kernel.ps.exitProcess(thread, record.code);
}

function deliver(thread: Thread, record: ExceptionRecord): AccessFault | undefined {
  try {
    if (thread.process.pointerSize === 8) return void deliverWide(thread, record);
    const context = pushContext(thread);
    // A handler sees a breakpoint's own address, where a debugger sees the byte after it. A raised one is stepped back too.
    if (record.code === STATUS_BREAKPOINT && [0, 1].includes(context.Eip - record.address)) context.Eip--;
    const address = context.address - EXCEPTION_RECORD.offsetOf('ExceptionInformation') - 4 * record.parameters.length;
    writeExceptionRecord(thread.process.memory, address, record);
    enterDispatcher(thread, 'ntdll!KiUserExceptionDispatcher', address, [address, context.address]);
    return undefined;
  } catch (error) {
    if (error instanceof AccessFault) return error;
    throw error;
  }
}

function deliverWide(thread: Thread, record: ExceptionRecord): void {
  enterWideDispatcher(thread, 'ntdll!KiUserExceptionDispatcher', (frame) => {
    if (record.code === STATUS_BREAKPOINT && frame.Rip === record.address + 1) frame.Rip--;
    frame.Context.Rip = frame.Rip;
    writeExceptionRecord(frame.memory, frame.Record.address, record);
  });
}
