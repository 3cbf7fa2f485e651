// Builds one WebAssembly function out of statements.
import { type Code, type Encoder, type Label, type Signature, Type, unsigned } from './encoder.js';
import type { ModuleBuilder } from './module-builder.js';
import { Displaced, type Int, int, Value } from './value.js';

const BLOCK = 0x02;
const LOOP = 0x03;
const IF = 0x04;
const ELSE = 0x05;
const NO_RESULT = 0x40;
export const END = 0x0b;

/** As a Value, it reads the local's content at the time of use. */
export class Local extends Value {
  constructor(
    type: Type,
    readonly index: number,
  ) {
    super(type, [0x20, unsigned(index)]);
  }

  assign(value: Int): Code {
    return [int(value), 0x21, unsigned(this.index)];
  }
}

function scope(opcode: number, label: Label, body: Code): Code {
  return {
    encode(encoder: Encoder): void {
      encoder.write([opcode, NO_RESULT]);
      encoder.labels.push(label);
      encoder.write(body);
      encoder.labels.pop();
      encoder.write(END);
    },
  };
}

const depthOf = (label: Label): Code => ({ encode: (encoder) => encoder.depth(label) });
const UNLIKELY: Code = { encode: (encoder) => encoder.unlikely.push(encoder.length) };

export const blockCode = (label: Label, body: Code): Code => scope(BLOCK, label, body);
export const loopCode = (label: Label, body: Code): Code => scope(LOOP, label, body);
export const branchCode = (label: Label): Code => [0x0c, depthOf(label)];
export const unlikelyBranchCode = (label: Label, condition: Value): Code => [condition, UNLIKELY, 0x0d, depthOf(label)];
const unlikelyIfCode = (condition: Value, body: Code): Code => [condition, UNLIKELY, scope(IF, {}, body)];
export const returnCode = (value: Int): Code => [int(value), 0x0f];
export const UNREACHABLE = 0x00;

/** Runs `body`, out of line, if any of the conditions holds. Each is a branch of its own. */
export function unlikelyCode(conditions: readonly Value[], body: Code): Code {
  const [done, unusual] = [{}, {}];
  const tests = conditions.map((each) => (each.constant === 0 ? [] : unlikelyBranchCode(unusual, each)));
  return blockCode(done, [blockCode(unusual, [tests, branchCode(done)]), body]);
}

export class FunctionBuilder {
  readonly parameters: readonly Local[];
  readonly localTypes: Type[] = [];
  /** Where statements are going. */
  code: Code[] = [];
  /** How many conditionals, blocks and loops enclose that place. */
  protected nesting = 0;

  constructor(
    readonly module: ModuleBuilder,
    readonly signature: Signature,
  ) {
    this.parameters = signature.parameters.map((type, index) => new Local(type, index));
  }

  /** A local that nothing else uses. */
  local(type: Type): Local {
    return new Local(type, this.parameters.length + this.localTypes.push(type) - 1);
  }

  /** A local that starts as `initial`, and may be reused once the current instruction has been emitted. */
  variable(initial: Int): Local {
    const local = this.shortLived(int(initial).type);
    this.set(local, initial);
    return local;
  }

  /** Evaluates now. The result lasts as long as a `variable`. */
  temp(expression: Int): Value {
    const value = int(expression);
    if (value.constant !== undefined || value instanceof Displaced) return value;
    return new Value(value.type, this.variable(value).code, undefined, value.origin, value.bits);
  }

  protected shortLived(type: Type): Local {
    return this.local(type);
  }

  emit(statement: Code): void {
    this.code.push(statement);
  }

  set(local: Local, value: Int): void {
    this.emit(local.assign(value));
  }

  if(condition: Value, then: () => void, otherwise?: () => void): void {
    if (condition.constant !== undefined) return condition.constant ? then() : otherwise?.();
    const body = otherwise ? [this.capture(then), ELSE, this.capture(otherwise)] : this.capture(then);
    this.emit([condition, scope(IF, {}, body)]);
  }

  /** An `if` whose body is kept out of the way of the usual path. */
  ifUnlikely(condition: Value, then: () => void): void {
    this.emit(unlikelyIfCode(condition, this.capture(then)));
  }

  /** A branch to the label leaves the block. */
  block(body: (end: Label) => void): void {
    const label = {};
    const code = this.capture(() => body(label));
    this.emit(blockCode(label, code));
  }

  /** A branch to the label repeats the body. */
  loop(body: (again: Label) => void): void {
    const label = {};
    const code = this.capture(() => body(label));
    this.emit(loopCode(label, code));
  }

  br(label: Label): void {
    this.emit(branchCode(label));
  }

  brIf(label: Label, condition: Value): void {
    this.emit([condition, 0x0d, depthOf(label)]);
  }

  brTable(index: Value, labels: readonly Label[], otherwise: Label): void {
    this.emit([index, 0x0e, unsigned(labels.length), labels.map(depthOf), depthOf(otherwise)]);
  }

  return(...values: Int[]): void {
    this.emit([values.map(int), 0x0f]);
  }

  /** Calls now, and returns the results pinned. */
  call(callee: Signature, ...operands: Int[]): Value[] {
    this.emit([operands.map(int), 0x10, this.module.functionIndex(callee)]);
    return this.takeResults(callee);
  }

  callIndirect(signature: Signature, slot: Value, ...operands: Int[]): Value[] {
    this.module.usesTable = true;
    this.emit([operands.map(int), slot, 0x11, unsigned(this.module.typeIndex(signature)), 0]);
    return this.takeResults(signature);
  }

  /** The statements that `body` emits, which the caller must place. */
  capture(body: () => void): Code[] {
    const outer = this.code;
    const inner: Code[] = [];
    this.code = inner;
    this.nesting++;
    body();
    this.nesting--;
    this.code = outer;
    return inner;
  }

  private takeResults({ results }: Signature): Value[] {
    return results
      .toReversed()
      .map((type) => this.temp(new Value(type, [])))
      .reverse();
  }
}

/** A signature with only i32 in it. */
export const integers = (parameters: number, results: number): Signature => ({
  parameters: new Array(parameters).fill(Type.I32),
  results: new Array(results).fill(Type.I32),
});
