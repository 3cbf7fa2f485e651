// set /a: C's expressions, in 32 bits.
import { SyntaxFailure } from './parse.js';

type Operation = (a: number, b: number) => number;

function divisor(value: number): number {
  if (value === 0) throw new SyntaxFailure('Divide by zero error.');
  return value;
}

/** From the loosest. */
const LEVELS: Record<string, Operation>[] = [
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '<<': (a, b) => a << b, '>>': (a, b) => a >> b },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': Math.imul, '/': (a, b) => a / divisor(b), '%': (a, b) => a % divisor(b) },
];
const UNARY: Record<string, (a: number) => number> = { '-': (a) => -a, '+': (a) => a, '~': (a) => ~a, '!': (a) => +!a };
const ASSIGNMENT = /^(<<|>>|[-+*/%&|^])?=$/;
const MOST_TOKENS = 2000;

/** Decimal, 0x hexadecimal or 0 octal. */
export function integerOf(text: string): number | undefined {
  const [, sign, digits] = /^([-+]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  return digits === undefined ? undefined : Number(`${sign}1`) * Number(digits.replace(/^0(?=\d)/, '0o'));
}

/** What it assigns is left in `assigned`. */
export function evaluate(
  text: string,
  variable: (name: string) => string | undefined,
  assigned: Map<string, string>,
): number {
  const tokens = text.match(/(?:<<|>>|[-+*/%&|^])=?|[=(),~!]|[^-+*/%&|^<>=(),~!\s"]+/g) ?? [];
  const read = (name: string): number => integerOf(assigned.get(name) ?? variable(name)?.trim() ?? '') ?? 0;

  function sequence(): number {
    const value = assignment();
    return tokens[0] === ',' && tokens.shift() ? sequence() : value;
  }

  function assignment(): number {
    if (!ASSIGNMENT.test(tokens[1] ?? '')) return binary(0);
    const [name, operator] = tokens.splice(0, 2);
    const operation = LEVELS.find((level) => operator.slice(0, -1) in level)?.[operator.slice(0, -1)];
    const value = (operation ? operation(read(name), assignment()) : assignment()) | 0;
    assigned.set(name, String(value));
    return value;
  }

  function binary(level: number): number {
    if (level === LEVELS.length) return operand();
    let value = binary(level + 1);
    while (Object.hasOwn(LEVELS[level], tokens[0] ?? ''))
      value = LEVELS[level][tokens.shift() as string](value, binary(level + 1)) | 0;
    return value;
  }

  function operand(): number {
    const token = tokens.shift();
    if (token === undefined) throw new SyntaxFailure('Missing operand.');
    if (Object.hasOwn(UNARY, token)) return UNARY[token](operand()) | 0;
    if (/^\d/.test(token) && integerOf(token) === undefined) throw new SyntaxFailure('Invalid number.');
    if (token !== '(') return (integerOf(token) ?? read(token)) | 0;
    const value = sequence();
    if (tokens.shift() !== ')') throw new SyntaxFailure('Unbalanced parenthesis.');
    return value;
  }

  if (tokens.length > MOST_TOKENS || text.split('(').length > MOST_TOKENS / 10) throw new SyntaxFailure();
  const value = sequence();
  if (tokens.length > 0) throw new SyntaxFailure('Missing operator.');
  return value;
}
