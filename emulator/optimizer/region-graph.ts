// Chooses the code of a region: what has run and can be reached from its entry, with small callees inlined.
import { Flow, type Instruction, nextAddress, targetOf } from '../decode/instruction.js';
import type { Block } from '../runtime/block.js';

/** In instructions. */
export const LARGEST_REGION = 2000;
const LARGEST_STOPGAP = 100;
const MOST_NODES = 400;
const LARGEST_INLINED = 60;
const MOST_CALLEES = 2;
const DEEPEST_INLINING = 3;
/** Once a region is this large, it inlines no more. */
const INLINING_BUDGET = 700;

/** How the graph sees the guest's code. */
export interface CodeSource {
  /** Undefined if optimized code must not run on into this address. */
  blockAt(address: number): Block | undefined;
  instructionsOf(block: Block): readonly Instruction[];
  /** Whether to leave for the block's own region, rather than take the block in. */
  takesOver(block: Block): boolean;
  targetsOf(block: Block, jump: number): readonly number[];
  /** The likely targets of an indirect jump, by its index register. */
  jumpTableOf(jump: Instruction): readonly number[];
  /** Whether the block has run often enough, lately, to be worth a copy of its callee. */
  isWarm(block: Block): boolean;
}

/** One inlined call, or the region's own function. */
export class Frame {
  readonly nodes = new Map<number, Node>();
  readonly depth: number;

  constructor(
    readonly caller?: Frame,
    readonly returnAddress = 0,
  ) {
    this.depth = caller ? caller.depth + 1 : 0;
  }
}

/** A basic block in one frame. */
export class Node {
  /** By address. Any other way on leaves the region. */
  successors = new Map<number, Node>();
  /** Whether it ends in a call whose callee follows in the graph. */
  inlines = false;
  /** If it ends in any other call: where that is expected to go. */
  callees: readonly Block[] = [];
  /** If it ends in an indirect jump: see CodeSource. */
  jumpTable: readonly number[] = [];
  /** Whether it is the later rounds of a peeled loop, which take over the block states of the round before. */
  repeats = false;

  constructor(
    readonly block: Block,
    readonly frame: Frame,
    public instructions: readonly Instruction[],
  ) {}

  copy(): Node {
    return Object.assign(new Node(this.block, this.frame, []), this, { successors: new Map(this.successors) });
  }

  get address(): number {
    return this.block.address;
  }

  get last(): Instruction {
    return this.instructions[this.instructions.length - 1];
  }
}

export class RegionGraph {
  readonly nodes: Node[] = [];
  readonly coldExits = new Set<number>();
  readonly indirectJumps = new Set<number>();
  size = 0;
  private readonly functionSizes = new Map<number, number>();

  constructor(
    entry: Block,
    private readonly source: CodeSource,
    /** A stopgap is a small region that serves while a costly one is put off. */
    readonly isStopgap: boolean,
  ) {
    this.nodeFor(entry, new Frame());
    // Breadth first: the list grows as it is walked.
    for (const node of this.nodes) this.expand(node);
    for (const node of this.nodes) this.trim(node);
  }

  private nodeFor(block: Block, frame: Frame): Node | undefined {
    const largest = this.isStopgap ? LARGEST_STOPGAP : LARGEST_REGION;
    if (this.size + block.count > largest || this.nodes.length === MOST_NODES) return undefined;
    const node = new Node(block, frame, this.source.instructionsOf(block));
    frame.nodes.set(block.address, node);
    this.nodes.push(node);
    this.size += block.count;
    return node;
  }

  private link(from: Node, address: number, frame: Frame): void {
    let to = frame.nodes.get(address);
    if (!to) {
      const block = this.source.blockAt(address);
      if (!block) this.coldExits.add(address);
      else if (frame.depth > 0 || !this.source.takesOver(block)) to = this.nodeFor(block, frame);
    }
    if (to) from.successors.set(address, to);
  }

  private expand(node: Node): void {
    const { frame, last } = node;
    const { flow } = last.form;
    if (flow === Flow.IndirectJump || flow === Flow.IndirectCall) this.indirectJumps.add(last.address);
    if (flow === Flow.IndirectJump) node.jumpTable = this.source.jumpTableOf(last);
    const callees = this.calleesOf(node.block, last);
    node.inlines = callees.length === 1 && this.shouldInline(node, callees[0]);
    if (!node.inlines) node.callees = callees.flatMap((address) => this.source.blockAt(address) ?? []);
    if (node.inlines) this.link(node, callees[0], new Frame(frame, nextAddress(last)));
    else if (flow === Flow.Return && frame.caller) this.link(node, frame.returnAddress, frame.caller);
    else for (const address of this.localSuccessors(node.block, last)) this.link(node, address, frame);
  }

  /** Where an instruction may lead without leaving its function. */
  private localSuccessors(block: Block, last: Instruction): readonly number[] {
    switch (last.form.flow) {
      case Flow.Jump:
        return [targetOf(last)];
      case Flow.Branch:
        return [nextAddress(last), targetOf(last)];
      case Flow.Repeat:
        return [last.address, nextAddress(last)];
      case Flow.IndirectJump:
        return this.source.targetsOf(block, last.address);
      case Flow.Return:
      case Flow.Other:
        return [];
      default:
        return [nextAddress(last)];
    }
  }

  /** The few functions that a call is known to reach. A call to the next instruction only fetches EIP. */
  private calleesOf(block: Block, last: Instruction): readonly number[] {
    const { flow } = last.form;
    if (flow === Flow.Call) return targetOf(last) === nextAddress(last) ? [] : [targetOf(last)];
    const targets = flow === Flow.IndirectCall ? this.source.targetsOf(block, last.address) : [];
    return targets.length <= MOST_CALLEES ? targets : [];
  }

  private shouldInline({ frame, block }: Node, callee: number): boolean {
    if (this.isStopgap) return false;
    if (frame.depth === DEEPEST_INLINING || this.size > INLINING_BUDGET || !this.source.isWarm(block)) return false;
    const size = this.functionSizes.get(callee) ?? this.measure(callee);
    this.functionSizes.set(callee, size);
    return size > 0 && size <= LARGEST_INLINED;
  }

  /** The size of a function, as far as it has run, or any figure too large to inline. */
  private measure(entry: number): number {
    const reached = new Set([entry]);
    let size = 0;
    for (const address of reached) {
      const block = this.source.blockAt(address);
      if (!block) continue;
      size += block.count;
      if (size > LARGEST_INLINED) break;
      const last = this.source.instructionsOf(block)[block.count - 1];
      for (const successor of this.localSuccessors(block, last)) reached.add(successor);
    }
    return size;
  }

  /** Decoded blocks overlap where one starts inside another. Cuts a node short where the next begins. */
  private trim(node: Node): void {
    const { instructions, frame } = node;
    const cut = instructions.findIndex(({ address }, i) => i > 0 && frame.nodes.has(address));
    if (cut < 0) return;
    const { address } = instructions[cut];
    node.instructions = instructions.slice(0, cut);
    node.successors = new Map([[address, frame.nodes.get(address) as Node]]);
    node.inlines = false;
  }
}
