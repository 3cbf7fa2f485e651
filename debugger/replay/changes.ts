// What a user may change in a machine. Each change is plain data, since replays make it again and recordings hold it.
import type { Kernel } from '../../kernel/kernel.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_EXECUTE_READWRITE } from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { MinintError } from '../../machine/error.js';
import { poke } from '../../machine/inspection/poke.js';
import { type WholeRegister, writeWhole } from '../../machine/inspection/registers.js';
import { writeFloatingPoint } from '../floating-point.js';

export type Change =
  | { pid: number; address: number; bytes: Uint8Array }
  /** New memory, committed. */
  | { pid: number; address: number; size: number }
  /** In halves of 32 bits. */
  | { tid: number; register: WholeRegister; value: number; high?: number }
  | { tid: number; fxsave: Uint8Array };

export const registerChange = ({ id }: Thread, register: WholeRegister, whole: bigint): Change => ({
  tid: id,
  register,
  value: Number(BigInt.asUintN(32, whole)),
  high: Number(whole >> 32n) || undefined,
});

function allocate(process: Process, { address, size }: { address: number; size: number }): void {
  try {
    process.vm.allocate(address, size, MEM_RESERVE | MEM_COMMIT, PAGE_EXECUTE_READWRITE);
  } catch (error) {
    throw error instanceof NtError ? new MinintError('the memory cannot be allocated') : error;
  }
}

export function makeChange({ ps }: Kernel, change: Change): void {
  const [process, thread] = 'pid' in change ? [ps.findProcess(change.pid)] : [undefined, ps.findThread(change.tid)];
  if (process && 'size' in change) allocate(process, change);
  else if (process && 'bytes' in change) poke(process, change.address, change.bytes);
  else if (thread && 'fxsave' in change) writeFloatingPoint(thread, change.fxsave);
  else if (thread && 'register' in change)
    writeWhole(thread, change.register, (BigInt(change.high ?? 0) << 32n) | BigInt(change.value));
  else throw new MinintError('an edit is for a process or thread that does not exist');
}
