// What kind of character each UTF-16 unit is, as GetStringType reports it.

export const C1_UPPER = 0x1;
export const C1_LOWER = 0x2;
export const C1_DIGIT = 0x4;
export const C1_ALPHA = 0x100;

type Classes = readonly (readonly [pattern: string, bits: number])[];

/** Patterns are compiled on first use: Unicode's properties are slow to load. */
const TYPE_1: Classes = [
  ['[\\p{Lu}\\p{Lt}]', C1_UPPER],
  ['[\\p{Ll}\\p{Lt}ªº]', C1_LOWER],
  ['[\\p{Nd}²³¹]', C1_DIGIT],
  ['[\\t-\\r\\x85\\p{Z}]', 0x8],
  ['[\\p{P}!-/:-@\\[-`{-~¡-¿×÷]', 0x10],
  ['[\\p{Cc}\\p{Cf}]', 0x20],
  ['[\\t \\xa0\\u3000\\ufeff]', 0x40],
  ['[0-9A-Fa-f０-９Ａ-Ｆａ-ｆ]', 0x80],
  ['[\\p{L}\\p{Nl}]', C1_ALPHA],
  ['\\P{Cn}', 0x200],
];
/** The direction of writing: the first that matches. */
const TYPE_2: Classes = [
  ['[\\u0590-\\u065f\\u066e-\\u07bf]', 2],
  ['[\\p{L}\\p{Cs}\\p{Co}]', 1],
  ['[\\u0660-\\u0669]', 6],
  ['[\\p{Nd}²³¹]', 3],
  ['[+\\-]', 4],
  ['[#%°±\\p{Sc}]', 5],
  ['[,./:\\xa0]', 7],
  ['[\\n\\r\\x1c-\\x1e\\x85\\u2029]', 8],
  ['[\\t\\v\\x1f]', 9],
  ['[\\f\\p{Z}]', 10],
  ['[\\p{P}\\p{S}\\p{No}]', 11],
];
const TYPE_3: Classes = [
  ['\\p{Mn}', 0x3],
  ['[\\p{S}\\p{P}\\p{Z}\\t-\\r]', 0x8],
  ['\\p{Script=Katakana}', 0x10],
  ['\\p{Script=Hiragana}', 0x20],
  ['[ -~\\uff61-\\uffdc]', 0x40],
  ['[\\uff01-\\uff60]', 0x80],
  ['\\p{Ideographic}', 0x100],
  ['[\\ud800-\\udbff]', 0x800],
  ['[\\udc00-\\udfff]', 0x1000],
  ['\\p{L}', 0x8000],
];
const CT_CTYPE1 = 1;
const CT_CTYPE2 = 2;
const CT_CTYPE3 = 4;
export const TYPE_KINDS: Record<number, Classes> = { [CT_CTYPE1]: TYPE_1, [CT_CTYPE2]: TYPE_2, [CT_CTYPE3]: TYPE_3 };

const compiled = new Map<string, RegExp>();

function matches(pattern: string, character: string): boolean {
  const expression = compiled.get(pattern) ?? new RegExp(pattern, 'u');
  compiled.set(pattern, expression);
  return expression.test(character);
}

export function characterType(character: string, kind = CT_CTYPE1): number {
  const found = TYPE_KINDS[kind].filter(([pattern]) => matches(pattern, character)).map(([, bits]) => bits);
  return kind === CT_CTYPE2 ? (found[0] ?? 0) : found.reduce((all, bits) => all | bits, 0);
}
