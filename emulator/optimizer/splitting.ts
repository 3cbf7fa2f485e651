// WebAssembly has no loop with two entries. This gives the second entry a copy of the loop's body, as far as its head.

import { LARGEST_REGION, type Node, type RegionGraph } from './region-graph.js';
import { expandSmallLoops } from './small-loops.js';
import { type Edge, Structure } from './structure.js';

const MOST_SPLITS = 16;
/** In instructions. */
const LARGEST_COPY = 250;

/** All that `start` leads to through nodes that are `allowed`. */
function closure(
  start: readonly Node[],
  next: (node: Node) => Iterable<Node>,
  allowed: (node: Node) => boolean,
): Set<Node> {
  const reached = new Set(start.filter(allowed));
  for (const node of reached) for (const other of next(node)) if (allowed(other)) reached.add(other);
  return reached;
}

/** The loop that an edge closes, without its head. */
function bodyOf({ from, to: head }: Edge, nodes: readonly Node[]): Set<Node> {
  const later = new Set(nodes.slice(nodes.indexOf(head) + 1));
  const onward = closure(
    [...head.successors.values()],
    (node) => node.successors.values(),
    (node) => later.has(node),
  );
  const predecessors = new Map<Node, Node[]>([...onward].map((node) => [node, []]));
  for (const node of onward) for (const successor of node.successors.values()) predecessors.get(successor)?.push(node);
  return closure(
    [from],
    (node) => predecessors.get(node) ?? [],
    (node) => onward.has(node),
  );
}

/** Says whether the copy was small enough to make. */
function split(graph: RegionGraph, edge: Edge, nodes: readonly Node[]): boolean {
  const body = bodyOf(edge, nodes);
  const outside = nodes.filter((node) => node !== edge.to && !body.has(node));
  const entered = closure(
    outside.flatMap((node) => [...node.successors.values()]),
    (node) => node.successors.values(),
    (node) => body.has(node),
  );
  const size = [...entered].reduce((sum, node) => sum + node.instructions.length, 0);
  if (size === 0 || size > LARGEST_COPY || graph.size + size > LARGEST_REGION) return false;
  graph.size += size;
  const copies = new Map([...entered].map((node) => [node, node.copy()]));
  for (const node of [...outside, ...copies.values()])
    node.successors = new Map([...node.successors].map(([address, to]) => [address, copies.get(to) ?? to]));
  return true;
}

/** Any second entry that remains becomes a way out of the region. */
export function structureOf(graph: RegionGraph): Structure {
  for (let splits = 0; ; splits++) {
    const structure = new Structure(graph.nodes[0]);
    const { irreducible, nodes } = structure;
    if (splits < MOST_SPLITS && irreducible.toReversed().some((edge) => split(graph, edge, nodes))) continue;
    for (const { from, to } of irreducible) from.successors.delete(to.address);
    return expandSmallLoops(graph, nodes) ? new Structure(nodes[0]) : structure;
  }
}
