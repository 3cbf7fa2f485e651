// The shell and csrss have no code in memory, but create processes and threads as any program does: through kernel32.
// For as long as such a call lasts, their thread has a stack, a TEB and a PEB.
import type { Routine } from '../ke/routine.js';
import { PEB, TEB } from '../layouts/index.js';
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../mm/constants.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import { alignUp } from '../rtl/struct.js';

const STACK_SIZE = 0x10000;
/** A string lies on the stack in several forms on its way down. */
const STACK_PER_CHARACTER = 16;

/** Gives `use` the addresses of zeroed blocks of these sizes. */
export function* withPages<Result>(
  { vm }: Process,
  sizes: number[],
  use: (addresses: number[]) => Routine<Result>,
): Routine<Result> {
  const before = (index: number): number => sizes.slice(0, index).reduce((sum, size) => sum + alignUp(size, 8), 0);
  const { base } = vm.allocate(0, before(sizes.length), MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  try {
    return yield* use(sizes.map((_, index) => base + before(index)));
  } finally {
    vm.release(base);
  }
}

/** The API's failure is thrown. `parameters` is the address of the process's RTL_USER_PROCESS_PARAMETERS. */
export function callDll(
  thread: Thread,
  symbol: string,
  values: (number | boolean | string)[],
  parameters = 0,
): Routine<number> {
  const { process, tcb, kernel } = thread;
  const stackSize = STACK_SIZE + STACK_PER_CHARACTER * values.join('').length;
  return withPages(process, [PEB.size, TEB.size, stackSize], function* ([peb, teb, stack]) {
    process.eprocess.Peb = peb;
    tcb.Teb = teb;
    process.peb.ProcessParameters = parameters;
    thread.teb.ProcessEnvironmentBlock = peb;
    Object.assign(thread.teb.ClientId, { UniqueProcess: process.id, UniqueThread: thread.id });
    try {
      return yield* kernel.userMode.call(thread, stack + stackSize, symbol, values);
    } finally {
      process.eprocess.Peb = 0;
      tcb.Teb = 0;
    }
  });
}
