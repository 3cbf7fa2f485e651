// What a process keeps in its own memory, as WinDbg's `!peb`, `!teb`, `!exchain` and `lm` show it.
import type { Memory } from '../../emulator/memory.js';
import {
  EXCEPTION_REGISTRATION_RECORD,
  LDR_DATA_TABLE_ENTRY,
  PEB,
  PEB_LDR_DATA,
  RTL_USER_PROCESS_PARAMETERS,
  TEB,
  type UNICODE_STRING,
} from '../../kernel/layouts/index.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { listRecords } from '../../kernel/rtl/list.js';
import { readEnvironment } from '../../kernel/rtl/parameters.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import type { ViewOf } from '../../kernel/rtl/struct.js';
import { peek } from '../../machine/inspection/peek.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { unwindByTables } from '../../machine/inspection/stack/tables.js';
import { startOf, walkStack } from '../../machine/inspection/stack.js';
import { type Module, Symbols } from '../../machine/inspection/symbols.js';

const END_OF_CHAIN = 0xffffffff;
/** A guest can make its lists endless. */
const MOST_ROWS = 1024;

/** An indented label, and its value in a column. */
export const labelled = (column: number, label: string, value: string | number, indent = 4): string =>
  `${`${' '.repeat(indent)}${label} `.padEnd(column)}${value}`;

const yesOrNo = (value: number): string => (value ? 'Yes' : 'No');
const text = (string: ViewOf<typeof UNICODE_STRING>): string =>
  printable(peek(() => readUnicodeString(string)) ?? '< Name not readable >');
const orUnreadable = (what: string, address: number, lines: () => string[]): string[] =>
  peek(lines) ?? [`    *** unable to read ${what} at ${hex(address)}`];

export function formatPeb(process: Process, address = process.eprocess.Peb): string[] {
  const memory = new PassiveMemory(process);
  const peb = PEB.at(memory, address);
  const lines = orUnreadable('the PEB', address, () => [
    labelled(30, 'InheritedAddressSpace:', yesOrNo(peb.InheritedAddressSpace)),
    labelled(30, 'ReadImageFileExecOptions:', yesOrNo(peb.ReadImageFileExecOptions)),
    labelled(30, 'BeingDebugged:', yesOrNo(peb.BeingDebugged)),
    labelled(30, 'ImageBaseAddress:', hex(peb.ImageBaseAddress)),
    labelled(30, 'Ldr', hex(peb.Ldr)),
    ...orUnreadable('the loader data', peb.Ldr, () => loaderLines(memory, peb.Ldr)),
    labelled(23, 'SubSystemData:', hex(peb.SubSystemData)),
    labelled(23, 'ProcessHeap:', hex(peb.ProcessHeap)),
    labelled(23, 'ProcessParameters:', hex(peb.ProcessParameters)),
    ...orUnreadable('the parameters', peb.ProcessParameters, () => parameterLines(memory, peb.ProcessParameters)),
  ]);
  return [`PEB at ${hex(address)}`, ...lines];
}

function loaderLines(memory: Memory, address: number): string[] {
  const ldr = PEB_LDR_DATA.at(memory, address);
  const lists = (['InInitializationOrderModuleList', 'InLoadOrderModuleList', 'InMemoryOrderModuleList'] as const).map(
    (name) => labelled(41, `Ldr.${name}:`, `${hex(ldr[name].Flink)} . ${hex(ldr[name].Blink)}`),
  );
  const modules = [...listRecords(ldr.InLoadOrderModuleList, 0)].slice(0, MOST_ROWS).map((record) => {
    const { DllBase, TimeDateStamp, FullDllName } = LDR_DATA_TABLE_ENTRY.at(memory, record);
    const [, day, month, year, time] = new Date(TimeDateStamp * 1000).toUTCString().split(' ');
    return `${hex(DllBase, 1).padStart(16)} ${hex(TimeDateStamp)} ${month} ${day} ${time} ${year} ${text(FullDllName)}`;
  });
  const heading = '            Base TimeStamp                     Module';
  return [labelled(30, 'Ldr.Initialized:', yesOrNo(ldr.Initialized)), ...lists, heading, ...modules];
}

function parameterLines(memory: Memory, address: number): string[] {
  const parameters = RTL_USER_PROCESS_PARAMETERS.at(memory, address);
  const variables = peek(() => readEnvironment(memory, parameters.Environment)) ?? [];
  return [
    labelled(18, 'CurrentDirectory:', `'${text(parameters.CurrentDirectory.DosPath)}'`),
    labelled(18, 'WindowTitle:', `'${text(parameters.WindowTitle)}'`),
    labelled(18, 'ImageFile:', `'${text(parameters.ImagePathName)}'`),
    labelled(18, 'CommandLine:', `'${text(parameters.CommandLine)}'`),
    labelled(18, 'DllPath:', `'${text(parameters.DllPath)}'`),
    labelled(18, 'Environment:', hex(parameters.Environment)),
    ...variables.slice(0, MOST_ROWS).map((variable) => `        ${printable(variable)}`),
  ];
}

export function formatTeb(process: Process, address: number): string[] {
  const teb = TEB.at(new PassiveMemory(process), address);
  const { NtTib, ClientId } = teb;
  const lines = orUnreadable('the TEB', address, () =>
    Object.entries({
      ExceptionList: hex(NtTib.ExceptionList),
      StackBase: hex(NtTib.StackBase),
      StackLimit: hex(NtTib.StackLimit),
      SubSystemTib: hex(NtTib.SubSystemTib),
      FiberData: hex(NtTib.FiberData),
      ArbitraryUserPointer: hex(NtTib.ArbitraryUserPointer),
      Self: hex(NtTib.Self),
      EnvironmentPointer: hex(teb.EnvironmentPointer),
      ClientId: `${hex(ClientId.UniqueProcess)} . ${hex(ClientId.UniqueThread)}`,
      RpcHandle: hex(teb.ActiveRpcHandle),
      'Tls Storage': hex(teb.ThreadLocalStoragePointer),
      'PEB Address': hex(teb.ProcessEnvironmentBlock),
      LastErrorValue: teb.LastErrorValue,
      LastStatusValue: hex(teb.LastStatusValue, 1),
      'Count Owned Locks': teb.CountOfOwnedCriticalSections,
      HardErrorMode: teb.HardErrorsAreDisabled,
    }).map(([label, value]) => labelled(26, `${label}:`, value)),
  );
  return [`TEB at ${hex(address)}`, ...lines];
}

/** A 64-bit thread has no chain: its handlers are those of the functions on its stack. */
function frameHandlers(thread: Thread): string[] {
  const { process } = thread;
  const symbols = new Symbols(process);
  const named = (address: number): string => `${symbols.describe(address)} (${pointerText(process, address)})`;
  const frames = walkStack(process, startOf(thread));
  const lines = frames.flatMap(({ eip, registers }, index) => {
    const handler = unwindByTables(process, registers, index === 0)?.handler;
    return handler ? [`Frame 0x${hex(index, 2)}: ${named(eip)}`, `  ehandler ${named(handler)}`] : [];
  });
  return [`${frames.length} stack frames, scanning for handlers...`, ...lines];
}

export function formatExceptionChain(thread: Thread): string[] {
  const { process, tcb } = thread;
  if (process.pointerSize === 8) return frameHandlers(thread);
  const memory = new PassiveMemory(process);
  const lines: string[] = [];
  let address = peek(() => TEB.at(memory, tcb.Teb).NtTib.ExceptionList) ?? END_OF_CHAIN;
  while (address !== END_OF_CHAIN && lines.length < MOST_ROWS) {
    const record = EXCEPTION_REGISTRATION_RECORD.at(memory, address);
    const [next, handler] = peek(() => [record.Next, record.Handler]) ?? [];
    if (next === undefined || handler === undefined) return [...lines, `Invalid exception stack at ${hex(address)}`];
    lines.push(`${hex(address)}: ${new Symbols(process).describe(handler)} (${hex(handler)})`);
    address = next;
  }
  return lines.length > 0 ? lines : ['The thread has no exception handlers'];
}

export function formatModules(modules: readonly Module[]): string[] {
  const width = { pointerSize: modules[0]?.image.pointerSize ?? 4 };
  const column = pointerText(width, 0).length;
  const rows = modules.map(
    ({ base, size, name, path }) =>
      `${pointerText(width, base)} ${pointerText(width, base + size)}   ${name.padEnd(10)} ${printable(path)}`,
  );
  return [`${'start'.padEnd(column)} ${'end'.padEnd(column)}   module name`, ...rows];
}
