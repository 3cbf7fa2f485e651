// Loops of one block are worth more code than others.
import { Flow } from '../decode/instruction.js';
import { LARGEST_REGION, type Node, type RegionGraph } from './region-graph.js';

/** In instructions. */
const LONGEST_PEELED = 60;
const LONGEST_UNROLLED = 24;
const MOST_ROUNDS = 4;

const isLoop = (node: Node): boolean =>
  node.successors.get(node.address) === node && node.last.form.flow === Flow.Branch;
const usesX87 = ({ instructions }: Node): boolean => instructions.some(({ form }) => form.features.includes('FPU'));

/** Makes the loop's next round a copy, which goes on wherever the loop did. */
function addRound(graph: RegionGraph, node: Node): Node {
  const copy = node.copy();
  node.successors.set(node.address, copy);
  graph.size += node.instructions.length;
  return copy;
}

/** What the first round has loaded and checked is then known to all the later ones, which keep the stack in locals. */
function peel(graph: RegionGraph, first: Node): void {
  const later = addRound(graph, first);
  later.successors.set(later.address, later);
  later.repeats = true;
}

/** Rounds that step through memory then share their checks, and only the last hands its flags on. */
function unroll(graph: RegionGraph, first: Node): void {
  const { length } = first.instructions;
  const room = Math.min(LONGEST_UNROLLED, LARGEST_REGION - graph.size);
  for (let rounds = 2, last = first; rounds <= MOST_ROUNDS && rounds * length <= room; rounds++)
    last = addRound(graph, last);
}

/** Says whether there was any such loop. One that has never been hot by itself probably has few rounds. */
export function expandSmallLoops(graph: RegionGraph, nodes: readonly Node[]): boolean {
  const { size } = graph;
  for (const loop of nodes.filter(isLoop)) {
    if (!usesX87(loop)) {
      if (loop === nodes[0] || loop.block.region) unroll(graph, loop);
    } else if (loop.instructions.length <= LONGEST_PEELED) peel(graph, loop);
  }
  return graph.size > size;
}
