// Load counts. As on XP, a reference to a module also counts once for each module that it depends on, however
// indirectly, so DLLs that import each other are still unloaded.
import { type Module, modulesOf, PINNED } from './modules.js';

export class Dependencies {
  /** By base address. */
  private readonly edges = new Map<number, Set<number>>();

  add(importer: Module, library: Module): void {
    const libraries = this.edges.get(importer.base) ?? new Set();
    if (libraries.has(library.base)) return;
    const before = new Set(this.closure(importer).map(({ base }) => base));
    this.edges.set(importer.base, libraries.add(library.base));
    // A forwarder can add a dependency to a module that is already in use.
    const count = importer.entry.LoadCount;
    for (const module of this.closure(library)) if (!before.has(module.base)) addToCount(module, count);
  }

  forget({ base }: Module): void {
    this.edges.delete(base);
    for (const libraries of this.edges.values()) libraries.delete(base);
  }

  closure(root: Module): Module[] {
    const bases = new Set([root.base]);
    for (const base of bases) for (const library of this.edges.get(base) ?? []) bases.add(library);
    return modulesOf(root.process).filter(({ base }) => bases.has(base));
  }
}

function addToCount({ entry }: Module, change: number): void {
  if (entry.LoadCount !== PINNED) entry.LoadCount = Math.min(Math.max(entry.LoadCount + change, 0), PINNED);
}

/** `change` is 1, -1 or PINNED. Returns the modules that nothing refers to any more. */
export function changeLoadCount(root: Module, change: number): Module[] {
  if (root.entry.LoadCount === PINNED) return [];
  const modules = root.process.state(Dependencies).closure(root);
  for (const module of modules) addToCount(module, change);
  return modules.filter(({ entry }) => entry.LoadCount === 0);
}
