// Finds and decodes blocks, and drops them when their bytes change.
import { type AddressSpace, highWord } from '../address-space.js';
import { decode } from '../decode/decoder.js';
import { type Instruction, LONGEST_INSTRUCTION } from '../decode/instruction.js';
import { Handlers } from '../interpreter/handlers.js';
import { ARENA, BLOCK_CACHE, BLOCK_CACHE_ENTRIES, CODE_MAPS, Field, Header, Shared } from '../layout.js';
import { Access } from '../memory.js';
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, type PhysicalMemory, RAM_START } from '../physical-memory.js';
import { Block, CodePage, frameAt, type Region } from './block.js';
import { cacheEntry } from './dispatcher.js';
import type { Linker } from './linker.js';
import type { Tlb } from './tlb.js';

const LONGEST_BLOCK = 64;
/** A bit for each byte, and room for reading a word at the end. */
const CODE_MAP_SIZE = PAGE_SIZE / 8 + 32;
/** With less than this left of the arena, the cache starts afresh. */
const RESERVE = 1 << 20;
/** Node aborts near 32,000 modules, in all its machines together. */
const MOST_MODULES = 5000;
const MOST_FUNCTIONS = 30_000;
/** A refusal costs about as much as a translation, so starting afresh only after this many adds little. */
const MOST_REFUSALS = 2 * MOST_FUNCTIONS;
export const PATIENCE = 200;

interface CodeListener {
  /** Code that may be running, or waiting for a call to return, is no longer valid. */
  stop(): void;
  hasBreakpoint(address: number): boolean;
  watchers: Iterable<(address: number, length: number) => void>;
}

export class CodeCache {
  /** Each may give an instruction another form. */
  readonly rewriters: ((instruction: Instruction) => Instruction)[] = [];
  /** Of the arena. */
  end = RAM_START;
  private readonly words: Int32Array;
  private readonly handlers: Handlers;
  private readonly pagesByFrame = new Map<number, CodePage[]>();
  private readonly codeMaps = new Map<number, number>();
  private readonly blocksByHeader = new Map<number, Block>();
  /** For each module of optimized code, known by its table, how many of its regions are in use. */
  private readonly regionCounts = new Map<WebAssembly.Table, number>();
  private free = ARENA;
  private refusals = 0;

  constructor(
    private readonly physical: PhysicalMemory,
    private readonly linker: Linker,
    private readonly tlb: Tlb,
    private readonly listener: CodeListener,
    private readonly initialHeat: number,
  ) {
    this.words = physical.words;
    this.handlers = new Handlers(physical, linker);
  }

  /** A real fetch, which may ask the pager and may fault. */
  fetch(space: AddressSpace, address: number): Block {
    const frame = space.translate(address, Access.Execute) >>> PAGE_SHIFT;
    const known = this.existing(space, address, frame);
    if (known) return known;
    const block = this.decodeNew(space, address, frame);
    if (block) {
      for (const watcher of this.listener.watchers) watcher(address, block.length);
      return block;
    }
    space.translate(nextPage(space, address), Access.Execute);
    return this.fetch(space, address);
  }

  /** The block that has run at this address before, if any. */
  existing(space: AddressSpace, address: number, frame = frameAt(space, address)): Block | undefined {
    const block = this.findPage(space, address, frame)?.blocks.get(address);
    return block?.secondPage?.isMappedIn(space) === false ? undefined : block;
  }

  /** Decodes ahead of execution, as far as pages happen to be present. */
  lookAhead(space: AddressSpace, address: number): Block | undefined {
    const frame = frameAt(space, address);
    return frame === 0 || this.isFull
      ? undefined
      : (this.existing(space, address, frame) ?? this.decodeNew(space, address, frame));
  }

  blockAt(header: number): Block | undefined {
    return this.blocksByHeader.get(header);
  }

  instructionsOf({ address, count, page, secondPage }: Block): Instruction[] {
    return secondPage
      ? this.decodeStraddler(address, page.pointerSize, page.frame, secondPage.frame)
      : this.decodeIn(page.frame, address, page.pointerSize, count);
  }

  /** Lets the dispatcher find the block, for as long as the stamp lasts. */
  publish(block: Block, space: AddressSpace): void {
    const { region, header } = block;
    const stamp = this.words[Shared.Stamp / 4];
    const isAway = (region?.home ?? space.home) !== space.home;
    block.page.roams ||= isAway;
    const usable = !isAway && region?.pages.every((page) => page.isMappedIn(space));
    this.words[(header + Header.Stamp) / 4] = stamp;
    this.words[(header + Header.Region) / 4] = region && usable ? region.slot : 0;
    this.words[(header + Header.RegionStamp) / 4] = usable ? stamp : 0;
    this.words[cacheEntry(block.address) / 4] = header;
  }

  get isFull(): boolean {
    return this.free > this.end - RESERVE || this.refusals > MOST_REFUSALS;
  }

  get modules(): number {
    return this.regionCounts.size;
  }

  /** Whether there is room for one more region. */
  admitsRegion(): boolean {
    if (this.modules < MOST_MODULES && this.linker.installed < MOST_FUNCTIONS) return true;
    this.refusals++;
    return false;
  }

  /** No generated code may be on the stack. */
  clear(): void {
    for (const frame of this.pagesByFrame.keys()) this.unwatch(frame);
    this.codeMaps.clear();
    this.blocksByHeader.clear();
    this.regionCounts.clear();
    this.words.fill(0, BLOCK_CACHE / 4, BLOCK_CACHE / 4 + BLOCK_CACHE_ENTRIES);
    this.linker.uninstallAll();
    this.handlers.clear();
    this.free = ARENA;
    this.refusals = 0;
  }

  /** Drops the blocks that these bytes, all in one frame, are part of. */
  beforeWrite(physical: number, length: number): void {
    const frame = physical >>> PAGE_SHIFT;
    const start = physical & PAGE_MASK;
    if (!this.holdsCode(frame, start, length)) return;
    const pages = this.pagesByFrame.get(frame) ?? [];
    for (const page of pages) this.dropOverlapping(page, start, length);
    const map = this.codeMapOf(frame);
    this.physical.bytes.fill(0, map, map + CODE_MAP_SIZE);
    if (pages.every(({ blocks }) => blocks.size === 0)) return this.unwatch(frame);
    for (const page of pages) for (const block of page.blocks.values()) this.mark(page, block);
  }

  /** Drops the blocks that contain any of these virtual addresses, in any address space. */
  split(address: number, length: number): void {
    for (const pages of this.pagesByFrame.values())
      for (const page of pages) {
        const [start, end] = [Math.max(address, page.address), Math.min(address + length, page.address + PAGE_SIZE)];
        if (start < end) this.dropOverlapping(page, start - page.address, end - start);
      }
  }

  /** Replaces any region with the same entry. */
  addRegion(region: Region): void {
    const { entry } = region;
    if (entry.region) this.dropRegion(entry.region);
    entry.region = region;
    this.countRegion(region, 1);
    for (const block of region.blocks) block.users = [...(block.users ?? []), region];
    for (const [index, callee] of region.callees.entries()) {
      callee.callers = [...(callee.callers ?? []), region];
      if (callee.region) region.table.set(index, callee.region.run);
    }
    for (const { table, callees } of entry.callers ?? []) table.set(callees.indexOf(entry), region.run);
  }

  private dropRegion(region: Region): void {
    region.entry.region = undefined;
    this.words[(region.entry.header + Header.Region) / 4] = 0;
    this.words[(region.entry.header + Header.RegionStamp) / 4] = 0;
    for (const block of region.blocks) block.users = block.users?.filter((user) => user !== region);
    for (const block of region.callees) block.callers = block.callers?.filter((caller) => caller !== region);
    this.linker.uninstall(region.slot);
    this.countRegion(region, -1);
    this.listener.stop();
  }

  private countRegion({ table }: Region, change: number): void {
    const count = (this.regionCounts.get(table) ?? 0) + change;
    if (count > 0) this.regionCounts.set(table, count);
    else this.regionCounts.delete(table);
  }

  private decodeNew(space: AddressSpace, address: number, frame: number): Block | undefined {
    const instructions = this.decodeIn(frame, address, space.pointerSize, LONGEST_BLOCK);
    for (let i = 1; i < instructions.length; i++)
      if (this.listener.hasBreakpoint(instructions[i].address)) instructions.length = i;
    if (instructions.length > 0) return this.add(instructions, this.pageFor(space, address, frame));
    const second = frameAt(space, nextPage(space, address));
    if (second === 0) return undefined;
    const straddler = this.decodeStraddler(address, space.pointerSize, frame, second);
    return this.add(
      straddler,
      this.pageFor(space, address, frame),
      this.pageFor(space, nextPage(space, address), second),
    );
  }

  private decode(...given: Parameters<typeof decode>): Instruction[] {
    let instructions = decode(...given);
    for (const rewrite of this.rewriters) instructions = instructions.map(rewrite);
    return instructions;
  }

  private decodeIn(frame: number, address: number, pointerSize: number, most: number): Instruction[] {
    const start = frame * PAGE_SIZE;
    return this.decode(
      this.physical.bytes,
      address,
      pointerSize,
      most,
      start + (address & PAGE_MASK),
      start + PAGE_SIZE,
    );
  }

  private decodeStraddler(address: number, pointerSize: number, frame: number, secondFrame: number): Instruction[] {
    const first = this.physical.frame(frame * PAGE_SIZE).subarray(address & PAGE_MASK);
    const second = this.physical.frame(secondFrame * PAGE_SIZE).subarray(0, LONGEST_INSTRUCTION);
    return this.decode(Uint8Array.of(...first, ...second), address, pointerSize);
  }

  private add(instructions: Instruction[], page: CodePage, secondPage?: CodePage): Block {
    const { words } = this;
    const { address } = instructions[0];
    const last = instructions[instructions.length - 1];
    const header = this.allocate(Header.Size + Field.Size * instructions.length);
    words[(header + Header.Address) / 4] = address;
    words[(header + Header.Address) / 4 + 1] = highWord(address);
    words[(header + Header.Stamp) / 4] = 0;
    words[(header + Header.RegionStamp) / 4] = 0;
    words[(header + Header.Heat) / 4] = this.initialHeat;
    words[(header + Header.Patience) / 4] = PATIENCE;
    words[(header + Header.End) / 4] = this.free;
    this.handlers.writeRecords(header + Header.Size, instructions);

    const block = new Block(
      address,
      last.address + last.length - address,
      instructions.length,
      header,
      page,
      secondPage,
    );
    this.blocksByHeader.set(header, block);
    this.enrol(page, block);
    if (secondPage) this.enrol(secondPage, block);
    return block;
  }

  private enrol(page: CodePage, block: Block): void {
    // Two straddlers can share one page and differ in the other.
    const rival = page.blocks.get(block.address);
    if (rival) this.drop(rival);
    page.blocks.set(block.address, block);
    this.mark(page, block);
  }

  private allocate(size: number): number {
    this.free += size;
    return this.free - size;
  }

  findPage({ pointerSize }: AddressSpace, address: number, frame: number): CodePage | undefined {
    const pages = this.pagesByFrame.get(frame);
    if (pages)
      for (const page of pages) if (page.address === pageOf(address) && page.pointerSize === pointerSize) return page;
    return undefined;
  }

  private pageFor(space: AddressSpace, address: number, frame: number): CodePage {
    const known = this.findPage(space, address, frame);
    if (known) return known;
    const page = new CodePage(pageOf(address), frame, space.pointerSize);
    if (!this.pagesByFrame.has(frame)) this.watch(frame);
    this.pagesByFrame.get(frame)?.push(page);
    return page;
  }

  private watch(frame: number): void {
    const map = this.codeMaps.get(frame) ?? this.allocate(CODE_MAP_SIZE);
    this.codeMaps.set(frame, map);
    this.physical.bytes.fill(0, map, map + CODE_MAP_SIZE);
    this.words[CODE_MAPS / 4 + frame] = map;
    this.pagesByFrame.set(frame, []);
    this.physical.watched[frame] = 1;
    this.tlb.protect(frame);
  }

  private unwatch(frame: number): void {
    this.words[CODE_MAPS / 4 + frame] = 0;
    this.pagesByFrame.delete(frame);
    this.physical.watched[frame] = 0;
  }

  private codeMapOf(frame: number): number {
    return this.words[CODE_MAPS / 4 + frame];
  }

  private mark(page: CodePage, block: Block): void {
    const { bytes } = this.physical;
    const map = this.codeMapOf(page.frame);
    const start = (block.address - page.address) | 0;
    const end = Math.min(PAGE_SIZE, start + block.length);
    for (let at = Math.max(0, start); at < end; at++) bytes[map + (at >> 3)] |= 1 << (at & 7);
  }

  private holdsCode(frame: number, start: number, length: number): boolean {
    const { bytes } = this.physical;
    const map = this.codeMapOf(frame);
    if (length === PAGE_SIZE) return true;
    for (let at = start; at < start + length; at++) if (bytes[map + (at >> 3)] & (1 << (at & 7))) return true;
    return false;
  }

  private dropOverlapping(page: CodePage, start: number, length: number): void {
    for (const block of page.blocks.values()) {
      const offset = (block.address - page.address) | 0;
      if (offset < start + length && start < offset + block.length) this.drop(block);
    }
  }

  private drop(block: Block): void {
    block.page.blocks.delete(block.address);
    block.secondPage?.blocks.delete(block.address);
    this.blocksByHeader.delete(block.header);
    this.words[(block.header + Header.Stamp) / 4] = 0;
    for (const region of block.users ?? []) this.dropRegion(region);
    this.listener.stop();
  }
}

const pageOf = (address: number): number => address - (address & PAGE_MASK);
const nextPage = (space: AddressSpace, address: number): number => space.wrap(pageOf(address) + PAGE_SIZE);
