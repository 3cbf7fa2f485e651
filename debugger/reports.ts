// What minint says when a guest crashes, or when the machine has to stop. Each report is a headline and more lines.
import { Access } from '../emulator/memory.js';
import type { KernelEvent } from '../kernel/events.js';
import { readRegisters } from '../kernel/ke/registers.js';
import type { Kernel } from '../kernel/kernel.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import type { Halt } from '../kernel/rtl/errors.js';
import { describeStatus, hex } from '../kernel/rtl/format.js';
import { STATUS_ACCESS_VIOLATION } from '../kernel/rtl/status.js';
import { peek } from '../machine/inspection/peek.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { formatRegisters, formatStack } from './views/code.js';

const MOST_FRAMES = 16;

type Report = [string, ...string[]];

/** From the event with which the exception port hears of it. */
export function describeCrash(kernel: Kernel, event: KernelEvent<'csrss.exception'>): Report {
  const thread = kernel.ps.findThread(event.tid as number) as Thread;
  const { code, address, parameters, registers } = event;
  const [access, target] = parameters;
  const detail =
    code === STATUS_ACCESS_VIOLATION && target !== undefined
      ? `, ${access === Access.Write ? 'writing' : 'reading'} 0x${hex(target)}`
      : '';
  return [
    `${thread.describe()} of ${thread.process.describe()} crashed: ${describeStatus(code)} at ${locate(thread, address)}${detail}`,
    ...formatRegisters(thread, registers),
    ...formatStack(thread.process, registers, { most: MOST_FRAMES }),
  ];
}

export function describeHalt({ currentThread: thread }: Kernel, { message, site }: Halt): Report {
  if (!thread?.hasTeb) return [message];
  const caller = site && peek(() => new PassiveMemory(thread.process).u32(site.esp));
  if (caller === undefined) return [`${message}, ${describePlace(thread.kernel)}`];
  return [
    `${message}${site?.api ? ` (in ${site.api})` : ''}; called from ${locate(thread, caller)} in ${thread.process.describe()}`,
  ];
}

export function describePlace({ currentThread: thread }: Kernel): string {
  return thread?.hasTeb
    ? `at ${locate(thread, readRegisters(thread).eip)} in ${thread.process.describe()}`
    : 'in the kernel';
}

/** By module and offset, which a disassembler wants, and by symbol too if there is one. */
function locate({ process }: Thread, address: number): string {
  const symbols = new Symbols(process);
  const module = symbols.moduleAt(address);
  const name = symbols.describe(address);
  if (!module || !name.includes('!')) return name;
  return `${module.name}+0x${hex(address - module.base, 1)} (${name})`;
}
