// The kernel's pool, as `!pool` and `!poolused` show it.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { POOL_HEADER } from '../../kernel/layouts/index.js';
import { PROTECTED_POOL } from '../../kernel/ob/object.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { MinintError } from '../../machine/error.js';

interface Block {
  address: number;
  size: number;
  previousSize: number;
  isFree: boolean;
  tag: string;
  isProtected: boolean;
}

function blocksOf({ pool, memory }: Kernel): Block[] {
  return Array.from(pool.blocks(), ({ address, size, largeTag }) => {
    if (largeTag) return { address, size, previousSize: 0, isFree: false, tag: largeTag, isProtected: false };
    const { BlockSize, PreviousSize, PoolType } = POOL_HEADER.at(memory, address);
    const letters = [...memory.read(address + POOL_HEADER.offsetOf('PoolTag'), 4)];
    return {
      address,
      size: BlockSize * POOL_HEADER.size,
      previousSize: PreviousSize * POOL_HEADER.size,
      isFree: PoolType === 0,
      tag: printable(letters.map((code) => (code ? String.fromCharCode(code & ~PROTECTED_POOL) : '.')).join('')),
      isProtected: (letters[3] & PROTECTED_POOL) !== 0,
    };
  });
}

export function formatPoolPage(kernel: Kernel, wanted: number): string[] {
  const page = alignDown(wanted, PAGE_SIZE);
  const blocks = blocksOf(kernel).filter(({ address, size }) => address < page + PAGE_SIZE && address + size > page);
  if (blocks.length === 0) throw new MinintError(`${hex(wanted)} is not in the pool`);
  const rows = blocks.map(({ address, size, previousSize, isFree, tag, isProtected }) => {
    const mark = wanted >= address && wanted < address + size ? '*' : ' ';
    const sizes = `size: ${hex(size, 1).padStart(4)} previous size: ${hex(previousSize, 1).padStart(4)}`;
    return `${mark}${hex(address)} ${sizes}  ${isFree ? '(Free)     ' : '(Allocated)'} ${mark}${tag}${isProtected ? ' (Protected)' : ''}`.trimEnd();
  });
  return [`Pool page ${hex(wanted)} region is Nonpaged pool`, ...rows];
}

export function formatPoolUsage(kernel: Kernel, matches: (tag: string) => boolean, bySize: boolean): string[] {
  const uses = new Map<string, { count: number; bytes: number }>();
  const total = { count: 0, bytes: 0 };
  for (const { tag, size, isFree } of blocksOf(kernel)) {
    if (isFree || !matches(tag.trimEnd())) continue;
    const use = uses.get(tag) ?? { count: 0, bytes: 0 };
    uses.set(tag, use);
    for (const sum of [use, total]) Object.assign(sum, { count: sum.count + 1, bytes: sum.bytes + size });
  }
  const sorted = [...uses].sort(([a, x], [b, y]) => (bySize && y.bytes - x.bytes) || (a < b ? -1 : 1));
  const row = ([tag, { count, bytes }]: [string, typeof total]): string =>
    ` ${tag.padEnd(5)}${String(count).padStart(8)}${String(bytes).padStart(10)}`;
  return [' Tag    Allocs      Used', ...sorted.map(row), row(['TOTAL', total])];
}
