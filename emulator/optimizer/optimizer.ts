// Decides what to translate, and when to translate it again. None of this changes what a program does.
import type { AddressSpace } from '../address-space.js';
import type { Instruction } from '../decode/instruction.js';
import { Status } from '../emit/services.js';
import { Header, Shared } from '../layout.js';
import type { PhysicalMemory } from '../physical-memory.js';
import { type Block, frameAt, type Region } from '../runtime/block.js';
import { type CodeCache, PATIENCE } from '../runtime/code-cache.js';
import type { Linker } from '../runtime/linker.js';
import { compileRegions } from './compile.js';
import { type CodeSource, RegionGraph } from './region-graph.js';
import { jumpTableOf } from './switches.js';

export interface Tuning {
  /** How often a block is interpreted before it is optimized. At 0, code is also optimized ahead of execution. */
  hotThreshold: number;
  /** Even the smallest module costs V8 as much as interpreting this many instructions until they are hot. */
  moduleCost: number;
  /** How many more times a block must become hot while the run is young, and so likely to be short. */
  earlyWaits: number;
  /** Up to this many, each region is a module of its own. */
  modulesBeforeSharing: number;
  /** Called before each module is compiled. */
  beforeOptimizing?(): void;
}

export const DEFAULT_TUNING: Tuning = {
  hotThreshold: 1500,
  moduleCost: 50,
  earlyWaits: 10,
  modulesBeforeSharing: 1000,
};
/** In instructions. By then V8 has optimised the translator itself, which makes it several times cheaper. */
const EARLY_HALF_LIFE = 400e6;
const REGIONS_PER_MODULE = 16;
/** A block must be hot once more for every so many instructions that would be translated a second time. */
const REPEATED_PER_WAIT = 20;
/** V8's time for each instruction grows with the function, and has doubled at about this size. */
const DOUBLING_SIZE = 150;
/** Rather than wait longer than this in the interpreter, a block gets a stopgap. */
const LONGEST_INTERPRETED_WAIT = 3;
/** A failed check costs as much as this many instructions of optimized code, several times over. */
const TOLERABLE_MISS_DISTANCE = 3000;
/** A region that has been translated this often is no longer corrected a block at a time. */
const MOST_CORRECTIONS = 4;
/** A block is warm if it has run this share of the threshold. */
const WARM_SHARE = 1 / 16;

export class Optimizer {
  private readonly words: Int32Array;
  private readonly threshold: number;
  /** A block that has become hot, and the region that led to it. */
  private hot: { block: Block; from: Region | undefined } | undefined;
  private troubled: Region | undefined;
  /** The entries of the next shared module. */
  private readonly waiting = new Set<Block>();

  constructor(
    physical: PhysicalMemory,
    private readonly linker: Linker,
    private readonly code: CodeCache,
    private readonly hasBreakpoint: (address: number) => boolean,
    private readonly tuning: Tuning,
  ) {
    this.threshold = tuning.hotThreshold;
    this.words = physical.words;
  }

  noteTarget(space: AddressSpace, jump: number, target: number): void {
    this.code.findPage(space, jump, frameAt(space, jump))?.noteTarget(jump, target);
  }

  /** Called by the dispatcher. Says whether there is now work for `catchUp`. */
  review(header: number, cause: Status, now: number): boolean {
    const block = this.code.blockAt(header);
    const from = this.code.blockAt(this.words[Shared.LeftFrom / 4])?.region;
    if (cause === Status.Left) this.hot = block && !this.putOffEarly(block, now) ? { block, from } : undefined;
    else if (block) this.reviewMisses(block, from, cause, now);
    return this.hot !== undefined || this.troubled !== undefined;
  }

  /** Does the work that `review` found, and says whether there is new code. No generated code may be running. */
  catchUp(space: AddressSpace): boolean {
    const { hot, troubled } = this;
    if (!hot && !troubled) return false;
    this.hot = this.troubled = undefined;
    if (troubled && this.isCurrent(troubled.entry, space))
      this.translate([this.graphFrom(troubled.entry, space, troubled.isStopgap)], space);
    if (hot && this.isCurrent(hot.block, space)) this.promote(hot.block, hot.from, space);
    return true;
  }

  private putOffEarly(block: Block, now: number): boolean {
    const heat = Math.floor(this.threshold * this.tuning.earlyWaits * 2 ** (-now / EARLY_HALF_LIFE));
    if (block.hasBeenHot || block.translations > 0 || heat < this.threshold || heat === 0) return false;
    block.hasBeenHot = block.warm = true;
    this.setHeat(block, heat);
    return true;
  }

  private isCurrent(block: Block, space: AddressSpace): boolean {
    return this.code.blockAt(block.header) === block && block.isMappedIn(space);
  }

  private reviewMisses(block: Block, from: Region | undefined, cause: Status, now: number): void {
    this.words[(block.header + Header.Patience) / 4] = PATIENCE;
    const frequent = now - block.lastReview < PATIENCE * TOLERABLE_MISS_DISTANCE;
    block.lastReview = now;
    if (!frequent || !from) return;
    if (cause === Status.FrameMissed) {
      from.entry.frameless = from.entry.strays;
      from.entry.strays = true;
    } else if (cause === Status.Retry) {
      if (!from.guessed) return;
      from.entry.unguessable = true;
    } else {
      const culprits = from.blocks.filter(
        ({ address, length, cautious }) => !cautious && block.address >= address && block.address < address + length,
      );
      if (culprits.length === 0) return;
      for (const culprit of culprits) {
        culprit.cautious = culprit.strays || from.entry.strays;
        culprit.strays = true;
      }
      from.entry.strays ||= from.entry.translations > MOST_CORRECTIONS;
    }
    this.troubled = from;
  }

  private promote(block: Block, from: Region | undefined, space: AddressSpace): void {
    this.setHeat(block, this.threshold);
    // Its region may only have been waiting for a page to be mapped.
    this.code.publish(block, space);
    const isRunnable = this.words[(block.header + Header.Region) / 4] !== 0;
    if (isRunnable && !block.region?.isStopgap) return;
    const { moduleCost } = this.tuning;
    if (!this.code.admitsRegion()) return this.setHeat(block, this.threshold * moduleCost);

    if (from && this.threshold > 0 && this.leftFor(from, block, space)) block.parent = from.entry;
    const graph = this.graphFor(block, space);
    const waits = this.waitsFor(graph, block);
    const delay = this.threshold * (waits + Math.floor(moduleCost / sizeOf(graph.nodes)));
    if (block.postponed || delay === 0) return this.submit(graph, space);
    block.postponed = true;
    if (waits > LONGEST_INTERPRETED_WAIT && !isRunnable) this.translate([this.graphFrom(block, space, true)], space);
    this.setHeat(block, delay);
  }

  /** That of the region which leaves for the block, if it would now take the block in; or else the block's own. */
  private graphFor(block: Block, space: AddressSpace): RegionGraph {
    const { parent } = block;
    const lacksIt = parent?.region && this.isCurrent(parent, space) && !parent.region.blocks.includes(block);
    const grown = lacksIt ? this.graphFrom(parent, space) : undefined;
    return grown?.nodes.some((node) => node.block === block) ? grown : this.graphFrom(block, space);
  }

  /** How many more times the block must become hot before the graph is worth translating. */
  private waitsFor({ nodes }: RegionGraph, block: Block): number {
    if (this.threshold === 0) return 0;
    const repeated = sizeOf(nodes.filter((node) => node.block.translations > 0));
    const cost = (repeated / REPEATED_PER_WAIT) * (1 + repeated / DOUBLING_SIZE);
    return Math.floor(cost) + Math.min(block.translations ** 2, 1000);
  }

  /** Whether the region came to the block by a way that it would include if it were made now. */
  private leftFor(region: Region, block: Block, space: AddressSpace): boolean {
    if (region.isStopgap || !this.isCurrent(region.entry, space)) return false;
    if (region.coldExits.has(block.address)) return true;
    const jump = [...region.indirectJumps].find((address) => (address | 0) === this.words[Shared.JumpedFrom / 4]);
    this.words[Shared.JumpedFrom / 4] = 0;
    if (jump === undefined || region.blocks.includes(block)) return false;
    this.noteTarget(space, jump, block.address);
    return true;
  }

  private graphFrom(entry: Block, space: AddressSpace, isStopgap = false): RegionGraph {
    const { code, threshold } = this;
    const decoded = new Map<Block, readonly Instruction[]>();
    const source: CodeSource = {
      blockAt: (address) => {
        if (this.hasBreakpoint(address)) return undefined;
        return threshold === 0 ? code.lookAhead(space, address) : code.existing(space, address);
      },
      instructionsOf: (block) =>
        decoded.get(block) ?? (decoded.set(block, code.instructionsOf(block)).get(block) as Instruction[]),
      takesOver: ({ region }) =>
        region !== undefined &&
        region.entry !== entry &&
        (isStopgap || (!region.isStopgap && entry.users?.includes(region) === true)),
      targetsOf: (block, jump) => [...(block.page.targets.get(jump) ?? [])],
      jumpTableOf: (jump) => jumpTableOf(jump, space),
      isWarm: (block) => {
        block.warm ||=
          block.postponed ||
          this.words[(block.header + Header.Heat) / 4] <= threshold * (1 - WARM_SHARE) ||
          block === entry;
        return block.warm;
      },
    };
    return new RegionGraph(entry, source, isStopgap);
  }

  /** Where there are many modules, regions wait to share one, until one of them is hot again. */
  private submit(graph: RegionGraph, space: AddressSpace): void {
    if (this.code.modules < this.tuning.modulesBeforeSharing) return this.translate([graph], space);
    const entry = graph.nodes[0].block;
    if (!this.waiting.delete(entry) && this.waiting.size + 1 < REGIONS_PER_MODULE) return void this.waiting.add(entry);
    const others = [...this.waiting].filter((block) => this.isCurrent(block, space));
    this.waiting.clear();
    this.translate([graph, ...others.map((block) => this.graphFrom(block, space))], space);
  }

  private translate(graphs: RegionGraph[], space: AddressSpace): void {
    this.tuning.beforeOptimizing?.();
    for (const region of compileRegions(graphs, this.linker, this.words)) {
      this.code.addRegion(region);
      for (const block of region.isStopgap ? [] : region.blocks) {
        block.translations++;
        block.postponed = false;
        this.setHeat(block, this.threshold);
      }
      this.code.publish(region.entry, space);
    }
  }

  private setHeat(block: Block, heat: number): void {
    this.words[(block.header + Header.Heat) / 4] = Math.min(heat, 2 ** 31 - 1);
  }
}

const sizeOf = (nodes: RegionGraph['nodes']): number => nodes.reduce((sum, node) => sum + node.instructions.length, 0);
