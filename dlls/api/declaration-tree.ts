// A DLL's declarations are a tree. A branch may be a function, which is called only when something in it is needed.
import type { Declaration, Declarations } from './declare.js';

const grown = new WeakMap<object, Declarations>();

function open(branch: Declarations): Declaration | readonly Declarations[] {
  if (typeof branch !== 'function') return branch;
  if (!grown.has(branch)) grown.set(branch, branch());
  return open(grown.get(branch) as Declarations);
}

/** All of them in order, each with its way from the root. */
export function leavesOf(tree: Declarations, path: number[] = []): [Declaration, number[]][] {
  const node = open(tree);
  return 'kind' in node ? [[node, path]] : node.flatMap((branch, index) => leavesOf(branch, [...path, index]));
}

export const listOf = (tree: Declarations): Declaration[] => leavesOf(tree).map(([declaration]) => declaration);

export const declarationAt = (tree: Declarations, path: readonly number[]): Declaration =>
  open(path.reduce((branch, index) => (open(branch) as Declarations[])[index], tree)) as Declaration;
