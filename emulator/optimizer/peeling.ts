// A loop of one block that uses the x87 gets a first round of its own. What that has loaded and checked is then known
// to all the later rounds, which keep the stack in locals.
import { Flow } from '../decode/instruction.js';
import { Node } from './region-graph.js';

/** In instructions. */
const LONGEST_PEELED = 60;

const isWorthPeeling = (node: Node): boolean =>
  node.successors.get(node.address) === node &&
  node.last.form.flow === Flow.Branch &&
  node.instructions.length <= LONGEST_PEELED &&
  node.instructions.some(({ form }) => form.features.includes('FPU'));

/** Says whether there was any such loop. */
export function peelLoops(nodes: readonly Node[]): boolean {
  const loops = nodes.filter(isWorthPeeling);
  for (const first of loops) {
    const later = Object.assign(new Node(first.block, first.frame, []), first, { repeats: true });
    first.successors.set(first.address, later);
    later.successors = new Map(first.successors);
  }
  return loops.length > 0;
}
