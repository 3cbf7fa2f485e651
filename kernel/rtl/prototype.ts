// An API or a service is declared by its C prototype. The same text gives the body's TypeScript types and the run-time
// decoding. A parameter may be annotated, as in Microsoft's headers:
//   _In_ _Out_ _Inout_   it points to one number, and the body gets a Cell; with `opt_` after it, it may be NULL
//   _Whole_              it is the program's own value, which must keep all its bits, and the body gets a Whole
//   _Ignored_            it changes nothing on this machine, and the body does not get it
import type { Whole } from '../../emulator/memory.js';
import { is64Bit, isFloating, type Kind, kindOf, type Named, pointeeOf } from './c-types.js';
import type { Cell } from './cell.js';
import { type Convention, X86 } from './convention.js';

type Wide = Named<'signed64' | 'unsigned64'>;
type Decoded<Type> =
  Type extends Named<'boolean' | 'flag'>
    ? boolean
    : Type extends Wide
      ? bigint
      : Type extends Named<'ansi' | 'wide' | 'text'>
        ? string | null
        : number;
type Pointed<Type> = Cell<Type extends `${Wide}*` | `P${Wide}` | `LP${Wide}` ? bigint : number>;
export type CellOf<Type> = Cell<Type extends Wide ? bigint : number>;
type Direction = `_${'In' | 'Out' | 'Inout'}_${'' | 'opt_'}`;

type TrimStart<Text> = Text extends `${' ' | '\n'}${infer Rest}` ? TrimStart<Rest> : Text;
type One<Text> = Text extends `_Ignored_ ${string}`
  ? []
  : Text extends `_Whole_ ${string}`
    ? [Whole]
    : Text extends `${Direction} ${infer Type} ${string}`
      ? [Pointed<Type>]
      : Text extends `${infer Type} ${string}`
        ? [Decoded<Type>]
        : [];
type Split<Text> = Text extends `${infer First},${infer Rest}`
  ? [TrimStart<First>, ...Split<Rest>]
  : TrimStart<Text> extends `${string} ${string}`
    ? [TrimStart<Text>]
    : [];
type Taken<List> = List extends [infer First, ...infer Rest] ? [...One<First>, ...Taken<Rest>] : [];

/** An argument as a trace or a hook sees it. */
export type Argument = number | boolean | bigint | string | null;
/** The text of each parameter. */
export type ParametersOf<Text extends string> = Text extends `${string}(${infer Inside})` ? Split<Inside> : never;
/** What the body gets. */
export type ArgumentsOf<Text extends string> = Text extends `${string}(${string})`
  ? Taken<ParametersOf<Text>>
  : Argument[];

export interface Parameter {
  readonly type: string;
  readonly name: string;
  readonly kind: Kind;
  /** From the first argument. */
  readonly offset: number;
  readonly isIgnored: boolean;
  readonly isWhole: boolean;
  /** For one that the body gets as a Cell. */
  readonly cell: { readonly kind: Kind; readonly isWritten: boolean; readonly isOptional: boolean } | undefined;
}

export interface Signature {
  readonly convention: Convention;
  readonly returnType: string;
  readonly returnKind: Kind;
  /** A number is put in the result register as it is. */
  readonly isResultPlain: boolean;
  readonly parameters: readonly Parameter[];
  /** Those that the body gets. */
  readonly taken: readonly Parameter[];
  readonly isVariadic: boolean;
  /** Bytes of declared parameters. */
  readonly stackSize: number;
}

/** One name, or the narrow and the wide one: `CreateFile[AW]`, `fopen|_wfopen`. */
export function namesIn(prototype: string): string[] {
  const name = prototype.slice(prototype.indexOf(' ') + 1, prototype.indexOf('('));
  return name.endsWith('[AW]') ? ['A', 'W'].map((suffix) => name.replace('[AW]', suffix)) : name.split('|');
}

/** Each type is one word, with any `*` attached to it. A final `...` is left to the body. */
export function parsePrototype(text: string, kinds = kindOf, convention = X86): Signature {
  const match = /^(\S+) [^\s(]+\(([^)]*)\)$/.exec(text);
  if (!match) throw new Error(`"${text}" is not a prototype such as "BOOL Beep(DWORD dwFreq, DWORD dwDuration)"`);
  const [, returnType, list] = match;
  const parameters: Parameter[] = [];
  let stackSize = 0;
  for (const each of list.split(',').map((part) => part.trim())) {
    if (['', '...', 'void'].includes(each)) continue;
    const parameter = parseParameter(each, stackSize, kinds);
    parameters.push(parameter);
    stackSize += convention.slotSize(parameter.kind);
  }
  const taken = parameters.filter(({ isIgnored }) => !isIgnored);
  const returnKind = convention !== X86 && /^size_t$/i.test(returnType) ? 'signedPointer' : kinds(returnType);
  const isResultPlain = convention === X86 && !isFloating(returnKind) && !is64Bit(returnKind);
  return {
    convention,
    returnType,
    returnKind,
    isResultPlain,
    parameters,
    taken,
    isVariadic: list.includes('...'),
    stackSize,
  };
}

function parseParameter(text: string, offset: number, kinds: typeof kindOf): Parameter {
  const match = /^(?:_(Ignored|Whole|In|Out|Inout)_(opt_)? )?(\S+) (\S+)$/.exec(text);
  if (!match) throw new Error(`"${text}" is not a parameter: give a one-word type and a name`);
  const [, annotation, optional, type, name] = match;
  const isIgnored = annotation === 'Ignored';
  const isWhole = annotation === 'Whole';
  const cell =
    annotation && !isIgnored && !isWhole
      ? { kind: pointeeOf(type), isWritten: annotation !== 'In', isOptional: optional !== undefined }
      : undefined;
  return { type, name, kind: kinds(type), offset, isIgnored, isWhole, cell };
}
