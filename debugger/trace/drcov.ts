// DynamoRIO's coverage format, version 2, as Lighthouse reads it: the modules, then each basic block that ran, once.

import type { Core } from '../../emulator/engine.js';
import { viewOf } from '../../images/bytes.js';
import type { Kernel } from '../../kernel/kernel.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Module } from '../../machine/inspection/symbols.js';
import { CodeCache } from './code-cache.js';
import type { Format, Output, Tracked } from './format.js';

const BLOCK_RECORD_SIZE = 8;
const LARGEST_BLOCK = 0xffff;

interface Covered {
  module: Module;
  /** Each block's size, by its offset. */
  blocks: Map<number, number>;
}

export class DrcovFormat implements Format {
  private readonly cache: CodeCache;
  /** By path, so that processes that share a file share its coverage. */
  private readonly modules = new Map<string, Covered>();
  private readonly open = new WeakMap<Tracked, { start: number; next: number | undefined }>();

  constructor(
    kernel: Kernel,
    private readonly output: Output,
  ) {
    this.cache = new CodeCache(kernel);
  }

  instruction(who: Tracked, _core: Core, address: number): boolean {
    const { module, next, flow } = this.cache.at(who.thread.process, address);
    if (!module) return false;
    const covered = this.modules.get(module.path) ?? { module, blocks: new Map() };
    if (covered.blocks.size === 0) this.modules.set(module.path, covered);
    const block = this.open.get(who) ?? { start: address, next };
    if (block.next !== address || next - block.start > LARGEST_BLOCK) block.start = address;
    block.next = flow === 'next' ? next : undefined;
    this.open.set(who, block);
    const offset = block.start - module.base;
    if (next - block.start > (covered.blocks.get(offset) ?? 0)) covered.blocks.set(offset, next - block.start);
    return true;
  }

  finish(): void {
    const modules = [...this.modules.values()].sort((a, b) => a.module.base - b.module.base);
    const rows = modules.map(({ module: { base, size, image, path } }, id) => {
      const numbers = [base, base + size, base + image.addressOfEntryPoint, image.checkSum, image.timeDateStamp];
      return [id, ...numbers.map((value) => `0x${hex(value)}`), printable(path)].join(', ');
    });
    const blocks = modules.flatMap((covered, id) =>
      [...covered.blocks].map(([offset, size]) => ({ id, offset, size })),
    );
    const header = [
      'DRCOV VERSION: 2',
      'DRCOV FLAVOR: drcov',
      `Module Table: version 2, count ${rows.length}`,
      'Columns: id, base, end, entry, checksum, timestamp, path',
      ...rows,
      `BB Table: ${blocks.length} bbs\n`,
    ];
    const table = new Uint8Array(blocks.length * BLOCK_RECORD_SIZE);
    for (const [index, { id, offset, size }] of blocks.entries()) {
      const record = viewOf(table.subarray(index * BLOCK_RECORD_SIZE));
      record.setUint32(0, offset, true);
      record.setUint16(4, size, true);
      record.setUint16(6, id, true);
    }
    this.output(header.join('\n'));
    this.output(table);
  }
}
