// An API is declared by its C prototype. The same text gives the body's TypeScript types and the run-time decoding.
// A type that is not listed here is an unsigned 32-bit value or a pointer.

/** Parameter types that are decoded, by what they become. */
const KINDS = {
  boolean: ['BOOL'],
  flag: ['BOOLEAN'],
  signed: ['int', 'INT', 'long', 'LONG', 'intptr_t'],
  byte: ['BYTE', 'UCHAR', 'CHAR'],
  word: ['WORD', 'USHORT', 'WCHAR', 'LANGID', 'ATOM', 'wint_t'],
  signed64: ['LONGLONG', 'LARGE_INTEGER', '__int64'],
  unsigned64: ['ULONGLONG', 'DWORDLONG', 'DWORD64'],
  double: ['double'],
  float: ['float'],
  /** Read up to the terminator; NULL becomes null. */
  ansi: ['LPCSTR'],
  wide: ['LPCWSTR'],
  text: ['LPCTSTR'],
} as const;

export type Kind = keyof typeof KINDS | 'unsigned';
type Named<K extends keyof typeof KINDS> = (typeof KINDS)[K][number];

type Decoded<Type> =
  Type extends Named<'boolean' | 'flag'>
    ? boolean
    : Type extends Named<'signed64' | 'unsigned64'>
      ? bigint
      : Type extends Named<'ansi' | 'wide' | 'text'>
        ? string | null
        : number;

type TrimStart<Text> = Text extends `${' ' | '\n'}${infer Rest}` ? TrimStart<Rest> : Text;
type One<Text> = TrimStart<Text> extends `${infer Type} ${string}` ? [Decoded<Type>] : [];
type List<Text> = Text extends `${infer First},${infer Rest}` ? [...One<First>, ...List<Rest>] : One<Text>;

export type Argument = number | boolean | bigint | string | null;
export type ArgumentsOf<Text extends string> = Text extends `${string}(${infer Inside})` ? List<Inside> : Argument[];

export interface Parameter {
  readonly type: string;
  readonly name: string;
  readonly kind: Kind;
  /** Bytes on the stack. */
  readonly size: number;
}

export interface Prototype {
  readonly returnType: string;
  /** One name, or the narrow and the wide one: `CreateFile[AW]`, `fopen|_wfopen`. */
  readonly names: readonly string[];
  readonly parameters: readonly Parameter[];
}

const KIND_OF_TYPE = new Map(
  Object.entries(KINDS).flatMap(([kind, types]) => types.map((type) => [type as string, kind as Kind])),
);
const EIGHT_BYTES: readonly Kind[] = ['signed64', 'unsigned64', 'double'];

export const kindOf = (type: string): Kind => KIND_OF_TYPE.get(type) ?? 'unsigned';

/** Each type is one word, with any `*` attached to it. A final `...` is left to the body. */
export function parsePrototype(text: string): Prototype {
  const match = /^(\S+) ([^\s(]+)\(([^)]*)\)$/.exec(text);
  if (!match) throw new Error(`"${text}" is not a prototype such as "BOOL Beep(DWORD dwFreq, DWORD dwDuration)"`);
  const [, returnType, name, list] = match;
  const names = name.endsWith('[AW]') ? ['A', 'W'].map((suffix) => name.replace('[AW]', suffix)) : name.split('|');
  const parameters = list
    .split(',')
    .map((each) => each.trim())
    .filter((each) => !['', '...', 'void'].includes(each))
    .map(parseParameter);
  return { returnType, names, parameters };
}

function parseParameter(text: string): Parameter {
  const [type, name, extra] = text.split(' ');
  if (!name || extra) throw new Error(`"${text}" is not a parameter: give a one-word type and a name`);
  const kind = kindOf(type);
  return { type, name, kind, size: EIGHT_BYTES.includes(kind) ? 8 : 4 };
}
