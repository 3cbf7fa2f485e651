// The library's lists: a process's memory, code and handles, and the machine's folders and keys.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { Process } from '../../kernel/ps/process.js';
import { MACHINE_KEY, USERS_KEY } from '../../kernel/registry/constants.js';
import { ANSI } from '../../kernel/rtl/strings.js';
import { MinintError, translated } from '../error.js';
import { nameOfConstant } from '../inspection/constants.js';
import { disassemble } from '../inspection/disassembler.js';
import { passiveMemoryOf, peekBytes } from '../inspection/peek.js';
import { Symbols } from '../inspection/symbols.js';
import { familiarKey } from '../report/registry.js';
import type { GuestHandle, GuestInstruction, MemoryRange } from './types.js';

export function listMemory(process: Process): MemoryRange[] {
  const ranges: MemoryRange[] = [];
  for (const region of process.parts.vm?.regions ?? [])
    for (let page = 0; page < region.protections.length; page = region.endOfRun(page)) {
      const protection = nameOfConstant('PAGE', region.protections[page]);
      const [base, size] = [region.base + page * PAGE_SIZE, (region.endOfRun(page) - page) * PAGE_SIZE];
      if (protection) ranges.push({ base, size, protection, module: new Symbols(process).moduleAt(base)?.name });
    }
  return ranges;
}

export function searchMemory(process: Process, sought: string | Uint8Array): number[] {
  const pattern = typeof sought === 'string' ? ANSI.encode(sought) : sought;
  if (!(pattern instanceof Uint8Array && pattern.length > 0)) throw new MinintError('give a string or bytes to seek');
  const memory = passiveMemoryOf(process);
  const found: number[] = [];
  for (const { base, size } of listMemory(process))
    for (let page = base; page < base + size; page += PAGE_SIZE) {
      const bytes = peekBytes(memory, page, PAGE_SIZE + pattern.length - 1);
      for (let at = bytes.indexOf(pattern[0]); at >= 0 && at < PAGE_SIZE; at = bytes.indexOf(pattern[0], at + 1))
        if (pattern.every((byte, index) => bytes[at + index] === byte)) found.push(page + at);
    }
  return found;
}

/** It ends early where memory does. */
export function listInstructions(process: Process, start: number, count: number): GuestInstruction[] {
  const [memory, symbols] = [passiveMemoryOf(process), new Symbols(process)];
  translated(() => memory.u8(start));
  const list: GuestInstruction[] = [];
  for (let at = start; list.length < count; ) {
    const { address, bytes, mnemonic, operands, target, next } = disassemble(memory, at, symbols);
    if (bytes.length === 0) break;
    list.push({ address, bytes, mnemonic, operands, target });
    at = next;
  }
  return list;
}

export function listHandles({ parts: { handles } }: Process): GuestHandle[] {
  if (!handles) return [];
  return handles.table.handles().map((handle) => {
    const { object, access } = handles.open(handle);
    return { handle, type: object.type.name, name: object.fullName, access };
  });
}

export function listKey({ registry }: Kernel, path: string): { keys: string[]; values: string[] } {
  const users = registry
    .walk(registry.root, 'USER')
    .children.all()
    .map((key) => key.path);
  const roots = [MACHINE_KEY, USERS_KEY, ...users];
  const full = path.replace(/^HK\w+/, (name) => roots.find((root) => familiarKey(root) === name) ?? name);
  const key = registry.walk(registry.root, full.replace(/^\\REGISTRY/i, ''));
  return { keys: key.children.all().map(({ name }) => name), values: key.values.all().map(({ name }) => name) };
}
