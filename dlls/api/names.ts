// The names that a declaration exports, for those who derive further declarations from it.
import { namesIn } from '../../kernel/rtl/prototype.js';
import type { Declaration } from './declare.js';

export function namesOf(declaration: Declaration): string[] {
  return declaration.kind === 'api' ? namesIn(declaration.prototype) : [declaration.name];
}
