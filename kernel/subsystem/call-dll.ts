// The shell and csrss have no code in memory, but create processes and threads as any program does: through kernel32.
// For as long as such a call lasts, their thread has a stack and a TEB.
import type { Routine } from '../ke/routine.js';
import { TEB } from '../layouts/index.js';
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

/** The API's failure is thrown. `parameters` is the address of RTL_USER_PROCESS_PARAMETERS that hold meanwhile. */
export function callDll(
  thread: Thread,
  symbol: string,
  values: (number | boolean | string)[],
  parameters?: number,
): Routine<number> {
  const { process, tcb, kernel } = thread;
  const stackSize = STACK_SIZE + STACK_PER_CHARACTER * values.join('').length;
  return withPages(process, [TEB.size, stackSize], function* ([teb, stack]) {
    const { peb } = process;
    const own = peb.ProcessParameters;
    tcb.Teb = teb;
    peb.ProcessParameters = parameters ?? own;
    thread.teb.ProcessEnvironmentBlock = peb.address;
    Object.assign(thread.teb.ClientId, { UniqueProcess: process.id, UniqueThread: thread.id });
    try {
      return yield* kernel.userMode.call(thread, stack + stackSize, symbol, values);
    } finally {
      peb.ProcessParameters = own;
      tcb.Teb = 0;
    }
  });
}
