// An indirect jump with many known targets goes by a table to the few comparisons that can succeed.
import { type AddressSpace, PTE_FRAME, PTE_PRESENT, PTE_WRITE } from '../address-space.js';
import { type Instruction, Register } from '../decode/instruction.js';
import { PAGE_MASK } from '../physical-memory.js';
import type { Label } from '../wasm/encoder.js';
import { blockCode, type FunctionBuilder } from '../wasm/function-builder.js';
import { narrow } from '../wasm/integer.js';
import { i32, type Value } from '../wasm/value.js';

const LONGEST_TABLE = 1024;

/** For each value of `key`, the targets that go with it. */
export interface Switch {
  readonly key: Value;
  readonly cases: readonly (readonly number[] | undefined)[];
}

/** What `jmp [table + index * 4]` would find by index, as far as that is read-only. Never asks the pager. */
export function jumpTableOf({ base, index, scale, displacement }: Instruction, space: AddressSpace): number[] {
  const table: number[] = [];
  if (space.pointerSize !== 4 || base !== Register.None || index === Register.None || scale !== 2) return table;
  for (let address = displacement; table.length < LONGEST_TABLE; address += 4) {
    const entry = space.entry(address);
    if ((entry & (PTE_PRESENT | PTE_WRITE)) !== PTE_PRESENT) break;
    table.push(space.physical.words[((entry & PTE_FRAME) | (address & PAGE_MASK)) >>> 2] >>> 0);
  }
  return table;
}

/** The index is known sooner than the target, so a wrong prediction costs less. */
export function byIndex(index: Value, table: readonly number[], known: readonly number[]): Switch {
  const alone = new Map(known.map((address) => [address, [address]]));
  const cases = table.map((address) => alone.get(address));
  return { key: index, cases: cases.slice(0, cases.findLastIndex(Boolean) + 1) };
}

export function byHash(target: Value, known: readonly number[]): Switch {
  const mask = 2 ** Math.ceil(Math.log2(4 * known.length)) - 1;
  const spread = (shift: number): number => new Set(known.map((address) => (address >>> shift) & mask)).size;
  const shift = [0, 1, 2, 3, 4].reduce((best, each) => (spread(each) > spread(best) ? each : best));
  const cases = new Array<number[] | undefined>(mask + 1).fill(undefined);
  for (const address of known)
    cases[(address >>> shift) & mask] = [...(cases[(address >>> shift) & mask] ?? []), address];
  return { key: i32.and(i32.shrU(narrow(target), shift), mask), cases };
}

/** Runs on if no comparison has branched away. */
export function emitSwitch(
  f: FunctionBuilder,
  { key, cases }: Switch,
  compare: (addresses: readonly number[]) => void,
): void {
  f.block((unknown) => {
    const labels: Label[] = cases.map((targets) => targets ?? unknown);
    let code = f.capture(() => f.brTable(key, labels, unknown));
    for (const targets of new Set(cases))
      if (targets) code = [blockCode(targets, code), f.capture(() => compare(targets)), f.capture(() => f.br(unknown))];
    f.emit(code);
  });
}
