// Expressions in C's syntax, over the program's variables and types. Numbers are decimal. Nothing is assigned or called.
import type { Type } from '../../images/debug/model.js';
import { MinintError } from '../../machine/error.js';
import { registerPart } from '../../machine/inspection/registers.js';
import {
  BOOL,
  commonType,
  computed,
  DOUBLE,
  INT,
  LONG_LONG,
  PRIMITIVES,
  UNSIGNED,
  UNSIGNED_LONG_LONG,
} from './c-types.js';
import type { SourceFrame } from './frame.js';
import { addressOf, memberOf, membersOf, type Scalar, scalarOf, type Value } from './values.js';

const LEVELS = [/^\|/, /^\^/, /^&/, /^[=!]=/, /^[<>]=?/, /^(<<|>>)/, /^[-+]/, /^[*/%]/];
/** Both operands are bigints, or both are not. */
const OPERATIONS: Record<string, (a: number, b: number) => Scalar | boolean> = {
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '&': (a, b) => a & b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};
const NAME = /^[a-z_]\w*(?:(?:::|!)[a-z_]\w*)*/i;
const TYPE_IN_PARENTHESES = /^\(\s*(?:(?:struct|union|class|enum) +)?([a-z_][\w:! ]*?)\s*(\**)\)/i;
const LONGEST_EXPRESSION = 1000;

function refuse(message: string): never {
  throw new MinintError(message);
}

class Parser {
  constructor(
    private rest: string,
    private readonly frame: SourceFrame,
  ) {}

  whole(): Value {
    const value = this.binary();
    return this.rest ? refuse(`unexpected "${this.rest}"`) : value;
  }

  private take(pattern: RegExp): string | undefined {
    const found = pattern.exec(this.rest)?.[0];
    this.rest = this.rest.slice(found?.length).trimStart();
    return found;
  }

  private closed(value: Value, bracket: string): Value {
    return this.take(new RegExp(`^\\${bracket}`)) ? value : refuse(`a "${bracket}" is missing`);
  }

  private pointerTo(target: Type): Type {
    return { kind: 'pointer', name: `${target.name} *`, size: this.frame.memory.pointerSize, target: () => target };
  }

  private scalar(value: Value): Scalar {
    return scalarOf(this.frame.memory, value) ?? refuse(`a value of type ${value.type.name} cannot be had as a number`);
  }

  private reference(value: Value, type = value.type): Value {
    return computed(this.pointerTo(type), addressOf(value) ?? refuse('the value is not in memory'));
  }

  private decayed(value: Value): Value {
    return value.type.kind === 'array' ? this.reference(value, value.type.element) : value;
  }

  private target(value: Value): Value {
    const pointer = this.decayed(value);
    if (pointer.type.kind !== 'pointer') refuse(`${value.type.name} is not a pointer`);
    return { type: pointer.type.target(), place: { address: Number(this.scalar(pointer)) } };
  }

  private operate(operator: string, first: Value, second: Value): Value {
    const operands = [this.decayed(first), this.decayed(second)];
    const strides = operands.map(({ type }) => (type.kind === 'pointer' ? BigInt(type.target().size || 1) : 0n));
    const type = commonType(operands.map((operand) => operand.type));
    let [a, b] = operands.map((operand) => this.scalar(computed(type, this.scalar(operand))));
    if (/^([|^&]|<<|>>)$/.test(operator) && type.kind === 'float') refuse(`${operator} takes integers`);
    if (/^(<<|>>)$/.test(operator) && (b < 0 || b >= 8 * type.size)) refuse('the count of the shift is out of range');
    if (b === 0n && '/%'.includes(operator)) refuse('division by zero');
    if (typeof a === 'bigint' && typeof b === 'bigint' && '+-'.includes(operator)) {
      if (strides[0] && strides[1])
        return operator === '-'
          ? computed(type.size === 8 ? LONG_LONG : INT, (a - b) / strides[0])
          : refuse('pointers cannot be added');
      [a, b] = [a * (strides[1] || 1n), b * (strides[0] || 1n)];
    }
    const result = OPERATIONS[operator](a as number, b as number);
    if (typeof result === 'boolean') return computed(BOOL, Number(result));
    return computed(operands.find((operand) => operand.type.kind === 'pointer')?.type ?? type, result);
  }

  private binary(level = 0): Value {
    if (level === LEVELS.length) return this.unary();
    let value = this.binary(level + 1);
    for (let operator = this.take(LEVELS[level]); operator; operator = this.take(LEVELS[level]))
      value = this.operate(operator, value, this.binary(level + 1));
    return value;
  }

  private typeInParentheses(): Type | undefined {
    const [, name, stars] = TYPE_IN_PARENTHESES.exec(this.rest) ?? [];
    if (!name || (!stars && this.frame.variable(name))) return undefined;
    const type = PRIMITIVES.find((each) => each.name === name) ?? this.frame.type(name);
    if (type) this.take(TYPE_IN_PARENTHESES);
    return type && [...stars].reduce((target) => this.pointerTo(target), type);
  }

  private unary(): Value {
    if (this.take(/^\*/)) return this.target(this.unary());
    if (this.take(/^&/)) return this.reference(this.unary());
    if (this.take(/^-/)) return this.operate('-', computed(INT, 0), this.unary());
    if (this.take(/^~/)) return this.operate('-', computed(INT, -1), this.unary());
    if (this.take(/^!/)) return this.operate('==', computed(INT, 0), this.unary());
    if (this.take(/^sizeof\b/)) return computed(UNSIGNED, (this.typeInParentheses() ?? this.unary().type).size);
    const cast = this.typeInParentheses();
    if (cast?.kind === 'record') refuse('only numbers and pointers can be cast');
    return cast ? computed(cast, this.scalar(this.decayed(this.unary()))) : this.postfix(this.primary());
  }

  private postfix(value: Value): Value {
    const operator = this.take(/^(\[|\.|->)/);
    if (!operator) return value;
    if (operator === '[') return this.postfix(this.target(this.operate('+', value, this.closed(this.binary(), ']'))));
    const record = operator === '->' || value.type.name.endsWith('&') ? this.target(value) : value;
    const name = this.take(/^\w+/);
    const member = membersOf(record.type).findLast((each) => each.name === name);
    return this.postfix(memberOf(record, member ?? refuse(`${record.type.name} has no member "${name ?? ''}"`)));
  }

  private register(name: string): Value {
    const { bits } = registerPart(name, this.frame.memory.pointerSize) ?? refuse(`there is no register "${name}"`);
    return computed(
      bits === 64 ? UNSIGNED_LONG_LONG : UNSIGNED,
      this.frame.register(name) ?? refuse(`${name} is not known in this frame`),
    );
  }

  private primary(): Value {
    if (this.take(/^\(/)) return this.closed(this.binary(), ')');
    const fraction = this.take(/^\d+\.\d*/);
    if (fraction) return computed(DOUBLE, Number(fraction));
    const digits = this.take(/^(0x[\da-f]+|(0n)?\d+)/i)?.replace(/^0n/i, '');
    if (digits)
      return computed(
        [INT, LONG_LONG].find(({ size }) => BigInt(digits) >> BigInt(8 * size - 1) === 0n) ?? UNSIGNED_LONG_LONG,
        BigInt(digits),
      );
    const register = this.take(/^@\w+/)?.slice(1).toLowerCase();
    if (register) return this.register(register);
    const name = this.take(NAME) ?? refuse(this.rest ? `cannot read "${this.rest}"` : 'an expression is missing');
    return this.frame.variable(name) ?? refuse(`there is no variable "${name}" here`);
  }
}

export function evaluateC(text: string, frame: SourceFrame): Value {
  if (text.length > LONGEST_EXPRESSION) refuse('the expression is too long');
  return new Parser(text.trim(), frame).whole();
}
