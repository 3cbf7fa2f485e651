// One callable function of a system DLL: a declaration under one of its names.
import { conventionFor } from '../../kernel/rtl/convention.js';
import { namesIn, parsePrototype, type Signature } from '../../kernel/rtl/prototype.js';
import { ANSI, type Charset, WIDE } from '../../kernel/rtl/strings.js';
import type { ApiDeclaration } from './declare.js';

export interface Api extends Signature {
  /** Such as "kernel32.dll". */
  readonly dll: string;
  readonly name: string;
  readonly declaration: ApiDeclaration;
  /** Wide for the second of two names, and for a lone name that ends in W. */
  readonly text: Charset;
  /** What its stub puts in EAX. */
  readonly number: number;
  /** Of its stub. */
  readonly address: number;
}

export function describeApi(
  dll: string,
  name: string,
  declaration: ApiDeclaration,
  number: number,
  address: number,
  pointerSize = 4,
): Api {
  const names = namesIn(declaration.prototype);
  const isWide = declaration.isWide || names[1] === name || (names.length === 1 && /[^A-Z]W$/.test(name));
  const signature = parsePrototype(declaration.prototype, declaration.kinds, conventionFor(pointerSize));
  // A literal that began with the spread would give each its own shape in V8, and every call would pay for that.
  return { dll, name, declaration, text: isWide ? WIDE : ANSI, number, address, ...signature };
}
