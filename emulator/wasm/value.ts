// WebAssembly expressions. A Value is code, evaluated anew wherever it is used: pin it with `temp` to use it twice.
import { type Code, type Encodable, type Encoder, later, signed, signed64, Type, unsigned } from './encoder.js';

/** Says that an integer lies a known distance from some unknown number, so that nearby accesses can share a check. */
export interface Origin {
  readonly base: object;
  readonly offset: number;
}

export class Value implements Encodable {
  constructor(
    readonly type: Type,
    readonly code: Code,
    /** Set for an integer that is known at translation time, if a number can hold it. Signed. */
    readonly constant: number | undefined = undefined,
    readonly origin: Origin | undefined = undefined,
    /** Of an i32: the bits that may be set. */
    readonly bits = -1,
  ) {}

  encode(encoder: Encoder): void {
    encoder.write(this.code);
  }
}

/** A physical address with a constant part, which loads and stores take as their own offset. */
export class Pointer extends Value {
  constructor(
    readonly base: Value,
    /** Asked when the code is encoded. Never negative. */
    readonly offset: () => number,
  ) {
    super(Type.I32, [base, 0x41, later(() => signed(offset())), 0x6a]);
  }
}

/** A pinned i32 plus a constant. Further constants join that one, or V8 would not see that one instruction adds all. */
export class Displaced extends Value {
  constructor(
    readonly rest: Value,
    readonly distance: number,
  ) {
    const { code, origin } = displaced(sum(rest, distance), rest, distance);
    const lowBits = rest.bits | distance;
    super(Type.I32, code, undefined, origin, lowBits | -lowBits);
  }
}

/** A plain number stands for an i32 constant. */
export type Int = Value | number;

const constant = (value: number): Value =>
  new Value(Type.I32, [0x41, signed(value | 0)], value | 0, undefined, value | 0);
export const int = (value: Int): Value => (typeof value === 'number' ? constant(value) : value);

/** The same i32, known to have no bits set but these. */
export const bounded = ({ code }: Value, bits: number): Value =>
  bits === 0 ? constant(0) : new Value(Type.I32, code, undefined, undefined, bits);

const unary =
  (type: Type, opcode: Code, bits = -1) =>
  (a: Int): Value =>
    new Value(type, [int(a), opcode], undefined, undefined, bits);

const binary =
  (type: Type, opcode: Code, bits = -1) =>
  (a: Int, b: Int): Value =>
    new Value(type, [int(a), int(b), opcode], undefined, undefined, bits);

/** An i32 operator that folds constants, and drops a right operand that changes nothing. */
const folding =
  (opcode: number, fold: (a: number, b: number) => number, neutral?: number) =>
  (left: Int, right: Int): Value => {
    const a = int(left);
    const b = int(right);
    if (b.constant !== undefined && a.constant !== undefined) return constant(fold(a.constant, b.constant));
    return neutral !== undefined && b.constant === neutral ? a : new Value(Type.I32, [a, b, opcode]);
  };

/** Such an operator that also works out which bits of its result may be set. */
function bitwise(
  opcode: number,
  fold: (a: number, b: number) => number,
  neutral: number,
  bits: (a: Value, b: Value) => number,
) {
  const plain = folding(opcode, fold, neutral);
  return (left: Int, right: Int): Value => {
    const [a, b] = [int(left), int(right)];
    const result = plain(a, b);
    return result === a || result.constant !== undefined ? result : bounded(result, bits(a, b));
  };
}

const shifting = (opcode: number, fold: (a: number, b: number) => number) =>
  bitwise(opcode, fold, 0, (a, count) => (count.constant === undefined ? -1 : fold(a.bits, count.constant) | 0));
const conjunction = bitwise(
  0x71,
  (a, b) => a & b,
  -1,
  (a, b) => a.bits & b.bits,
);
const sum = folding(0x6a, (a, b) => a + b, 0);
const difference = folding(0x6b, (a, b) => a - b, 0);

function displaced(result: Value, from: Int, distance: number | undefined): Value {
  const origin = typeof from === 'number' ? undefined : from.origin;
  if (origin === undefined || !distance) return result;
  return new Value(Type.I32, result.code, undefined, { base: origin.base, offset: (origin.offset + distance) | 0 });
}

const baseOf = (address: Int): Value => (address instanceof Pointer ? address.base : int(address));
const offsetOf = (address: Int, offset: number): Code =>
  address instanceof Pointer ? later(() => unsigned(address.offset() + offset)) : unsigned(offset);

/** The address is physical, and `offset` is added to it without wrapping. */
const load =
  (type: Type, opcode: Code, bits = -1) =>
  (address: Int, offset = 0): Value =>
    new Value(type, [baseOf(address), opcode, 0, offsetOf(address, offset)], undefined, undefined, bits);

/** A statement: pass it to `emit`. */
const store =
  (opcode: Code) =>
  (address: Int, value: Int, offset = 0): Code => [baseOf(address), int(value), opcode, 0, offsetOf(address, offset)];

type Operators<Name extends string> = Record<Name, (a: Int, b: Int) => Value>;

/** Binary operators with consecutive opcodes. */
function series<Name extends string>(type: Type, first: number, names: readonly Name[], bits = -1): Operators<Name> {
  return Object.fromEntries(names.map((name, i) => [name, binary(type, first + i, bits)])) as Operators<Name>;
}

const COMPARISONS = ['eq', 'ne', 'ltS', 'ltU', 'gtS', 'gtU', 'leS', 'leU', 'geS', 'geU'] as const;
const ARITHMETIC = ['add', 'sub', 'mul', 'divS', 'divU', 'remS', 'remU'] as const;
const BITWISE = ['and', 'or', 'xor', 'shl', 'shrS', 'shrU', 'rotl', 'rotr'] as const;
const FLOAT_COMPARISONS = ['eq', 'ne', 'lt', 'gt', 'le', 'ge'] as const;
const FLOAT_ARITHMETIC = ['add', 'sub', 'mul', 'div', 'min', 'max', 'copysign'] as const;

export const i32 = {
  const: constant,
  ...series(Type.I32, 0x46, COMPARISONS, 1),
  ...series(Type.I32, 0x6a, [...ARITHMETIC, ...BITWISE]),
  add(a: Int, b: Int): Value {
    const { constant } = int(b);
    if (a instanceof Displaced && constant !== undefined) return new Displaced(a.rest, (a.distance + constant) | 0);
    return displaced(sum(a, b), a, constant);
  },
  sub: (a: Int, b: Int): Value => displaced(difference(a, b), a, -(int(b).constant ?? 0)),
  ne: folding(0x47, (a, b) => Number(a !== b)),
  mul: folding(0x6c, Math.imul, 1),
  and: (a: Int, b: Int): Value => (int(a).bits & ~(int(b).constant ?? 0) ? conjunction(a, b) : int(a)),
  or: bitwise(
    0x72,
    (a, b) => a | b,
    0,
    (a, b) => a.bits | b.bits,
  ),
  xor: bitwise(
    0x73,
    (a, b) => a ^ b,
    0,
    (a, b) => a.bits | b.bits,
  ),
  shl: shifting(0x74, (a, b) => a << b),
  shrS: shifting(0x75, (a, b) => a >> b),
  shrU: shifting(0x76, (a, b) => a >>> b),
  eqz: unary(Type.I32, 0x45, 1),
  clz: unary(Type.I32, 0x67),
  ctz: unary(Type.I32, 0x68),
  popcnt: unary(Type.I32, 0x69),
  wrap: unary(Type.I32, 0xa7),
  reinterpret: unary(Type.I32, 0xbc),
  extend8: unary(Type.I32, 0xc0),
  extend16: unary(Type.I32, 0xc1),
  truncSatF32: unary(Type.I32, [0xfc, 0]),
  truncSatF64: unary(Type.I32, [0xfc, 2]),
  load: load(Type.I32, 0x28),
  load8: load(Type.I32, 0x2d, 0xff),
  load16: load(Type.I32, 0x2f, 0xffff),
  store: store(0x36),
  store8: store(0x3a),
  store16: store(0x3b),
};

function constant64(value: bigint | number): Value {
  const exact = BigInt.asIntN(64, BigInt(value));
  return new Value(Type.I64, [0x42, signed64(exact)], Number.isSafeInteger(Number(exact)) ? Number(exact) : undefined);
}

/** Both operands of a binary operator are i64, shift counts included. */
export const i64 = {
  const: constant64,
  ...series(Type.I32, 0x51, COMPARISONS, 1),
  ...series(Type.I64, 0x7c, [...ARITHMETIC, ...BITWISE]),
  eqz: unary(Type.I32, 0x50, 1),
  clz: unary(Type.I64, 0x79),
  ctz: unary(Type.I64, 0x7a),
  popcnt: unary(Type.I64, 0x7b),
  extendS: unary(Type.I64, 0xac),
  extendU: unary(Type.I64, 0xad),
  reinterpret: unary(Type.I64, 0xbd),
  truncSatF32: unary(Type.I64, [0xfc, 4]),
  truncSatF64: unary(Type.I64, [0xfc, 6]),
  load: load(Type.I64, 0x29),
  store: store(0x37),
};

const floatOperators = (type: Type, first: number) => ({
  abs: unary(type, first),
  neg: unary(type, first + 1),
  ceil: unary(type, first + 2),
  floor: unary(type, first + 3),
  trunc: unary(type, first + 4),
  nearest: unary(type, first + 5),
  sqrt: unary(type, first + 6),
  ...series(type, first + 7, FLOAT_ARITHMETIC),
});

export const f32 = {
  const: (value: number): Value => new Value(Type.F32, [0x43, ...new Uint8Array(Float32Array.of(value).buffer)]),
  ...series(Type.I32, 0x5b, FLOAT_COMPARISONS),
  ...floatOperators(Type.F32, 0x8b),
  convertI32: unary(Type.F32, 0xb2),
  convertI64: unary(Type.F32, 0xb4),
  demote: unary(Type.F32, 0xb6),
  reinterpret: unary(Type.F32, 0xbe),
  load: load(Type.F32, 0x2a),
  store: store(0x38),
};

export const f64 = {
  const: (value: number): Value => new Value(Type.F64, [0x44, ...new Uint8Array(Float64Array.of(value).buffer)]),
  ...series(Type.I32, 0x61, FLOAT_COMPARISONS),
  ...floatOperators(Type.F64, 0x99),
  convertI32: unary(Type.F64, 0xb7),
  convertI64: unary(Type.F64, 0xb9),
  promote: unary(Type.F64, 0xbb),
  reinterpret: unary(Type.F64, 0xbf),
  load: load(Type.F64, 0x2b),
  store: store(0x39),
};

export const v128 = {
  /** Sixteen bytes. */
  const: (bytes: Iterable<number>): Value => new Value(Type.V128, [0xfd, 0x0c, ...bytes]),
  /** Any SIMD instruction, by the number that follows its 0xFD prefix. `immediates` are lanes, or a memory argument. */
  op: (type: Type, opcode: number, operands: readonly Int[], immediates: Code = []): Value =>
    new Value(type, [operands.map(int), 0xfd, unsigned(opcode), immediates]),
  load: load(Type.V128, [0xfd, 0x00]),
  store: store([0xfd, 0x0b]),
};

export const OPERATORS = { [Type.I32]: i32, [Type.I64]: i64, [Type.F32]: f32, [Type.F64]: f64, [Type.V128]: v128 };

/** Evaluates all three. */
export function select(condition: Value, whenTrue: Int, whenFalse: Int): Value {
  if (condition.constant !== undefined) return int(condition.constant ? whenTrue : whenFalse);
  return new Value(int(whenTrue).type, [int(whenTrue), int(whenFalse), condition, 0x1b]);
}

/** As memmove. */
export const copyMemory = (to: Int, from: Int, length: Int): Code => [int(to), int(from), int(length), 0xfc, 10, 0, 0];
export const fillMemory = (to: Int, byte: Int, length: Int): Code => [int(to), int(byte), int(length), 0xfc, 11, 0];
