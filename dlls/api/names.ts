// The names that a declaration exports, for those who derive further declarations from it.
import { namesIn } from '../../kernel/rtl/prototype.js';
import type { Declaration } from './declare.js';

export function namesOf(declaration: Declaration): string[] {
  return declaration.kind === 'api' ? namesIn(declaration.prototype) : [declaration.name];
}

/** `list` is of NAME=ORDINAL. An ordinal belongs to one name, and the declaration that has it replaces the one without. */
export function withOrdinals(declarations: Declaration[], list: string): Declaration[] {
  const ordinals = new Map(list.split(/\s+/).map((pair) => [pair.split('=')[0], Number(pair.split('=')[1])]));
  return declarations.flatMap((declaration) => {
    const names = namesOf(declaration);
    const numbered = names
      .filter((name) => ordinals.has(name))
      .map((name): Declaration => {
        const ordinal = ordinals.get(name);
        if (declaration.kind !== 'api') return { ...declaration, ordinal };
        return { ...declaration, ordinal, prototype: declaration.prototype.replace(names.join('|'), name) };
      });
    return [declaration, ...numbered];
  });
}
