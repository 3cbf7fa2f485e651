// Turns a control-flow graph into WebAssembly's nested blocks and loops, by way of its dominator tree
// (Norman Ramsey, "Beyond Relooper", 2022).

import { Flow } from '../decode/instruction.js';
import type { Code, Label } from '../wasm/encoder.js';
import { blockCode, branchCode, loopCode } from '../wasm/function-builder.js';
import type { Node } from './region-graph.js';

export interface Edge {
  readonly from: Node;
  readonly to: Node;
}

interface Position {
  /** In reverse postorder. */
  readonly order: number;
  dominator: Node | undefined;
  forwardEdges: number;
  isLoopHeader: boolean;
  /** Whether it is reached by branching out of a block, rather than written in place. */
  followsBlock: boolean;
  /** The nodes that it dominates immediately and that follow a block, in order. */
  readonly followers: Node[];
  readonly blockLabel: Label;
  readonly loopLabel: Label;
  /** Filled in by whoever emits the node. */
  readonly body: Code[];
}

function reversePostorder(entry: Node): Node[] {
  const seen = new Set([entry]);
  const finished: Node[] = [];
  const visit = (node: Node): void => {
    for (const successor of node.successors.values()) {
      if (seen.has(successor)) continue;
      seen.add(successor);
      visit(successor);
    }
    finished.push(node);
  };
  visit(entry);
  return finished.reverse();
}

export class Structure {
  /** Each comes after all that reach it by a forward edge. */
  readonly nodes: readonly Node[];
  /** The edges that close a loop with a second entry. They have no place in the structure. */
  readonly irreducible: Edge[] = [];
  private readonly positions = new Map<Node, Position>();

  constructor(entry: Node) {
    this.nodes = reversePostorder(entry);
    for (const [order, node] of this.nodes.entries()) {
      const labels = { blockLabel: {}, loopLabel: {} };
      this.positions.set(node, {
        order,
        dominator: undefined,
        forwardEdges: 0,
        isLoopHeader: false,
        followsBlock: false,
        followers: [],
        body: [],
        ...labels,
      });
    }
    for (const node of this.nodes) this.place(node);
  }

  /** Whether more than one edge leads to the node. */
  isJoin(node: Node): boolean {
    const { forwardEdges, isLoopHeader } = this.at(node);
    return forwardEdges > 1 || isLoopHeader;
  }

  isLoopHeader(node: Node): boolean {
    return this.at(node).isLoopHeader;
  }

  bodyOf(node: Node): Code[] {
    return this.at(node).body;
  }

  /** A branch, or else the target's own code. */
  transfer(from: Node, to: Node): Code {
    const target = this.at(to);
    if (target.order <= this.at(from).order) return branchCode(target.loopLabel);
    return target.followsBlock ? branchCode(target.blockLabel) : this.codeOf(to);
  }

  /** The node, and all that it dominates. */
  codeOf(node: Node): Code {
    const { body, followers, isLoopHeader, loopLabel } = this.at(node);
    const nested = followers.reduce<Code>(
      (inner, follower) => [blockCode(this.at(follower).blockLabel, inner), this.codeOf(follower)],
      body,
    );
    return isLoopHeader ? loopCode(loopLabel, nested) : nested;
  }

  private place(node: Node): void {
    const own = this.at(node);
    own.followsBlock ||= own.forwardEdges > 1;
    if (own.dominator && own.followsBlock) this.at(own.dominator).followers.push(node);
    for (const successor of node.successors.values()) {
      const target = this.at(successor);
      if (target.order > own.order) {
        target.forwardEdges++;
        target.followsBlock ||= node.last.form.flow === Flow.IndirectJump;
        target.dominator = target.dominator ? this.commonDominator(target.dominator, node) : node;
      } else if (this.commonDominator(successor, node) === successor) target.isLoopHeader = true;
      else this.irreducible.push({ from: node, to: successor });
    }
  }

  private commonDominator(first: Node, second: Node): Node {
    let [a, b] = [first, second];
    while (a !== b) {
      if (this.at(a).order > this.at(b).order) a = this.at(a).dominator as Node;
      else b = this.at(b).dominator as Node;
    }
    return a;
  }

  private at(node: Node): Position {
    return this.positions.get(node) as Position;
  }
}
