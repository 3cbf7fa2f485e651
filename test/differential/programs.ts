// Random programs with branches, loops and calls. They always end, and never act on an undefined flag or result.
// EBP points at data, ESP at the stack, and the loop counters lie out of the reach of both.

import { hex } from '../emulator/harness.js';
import { type Decoded, decode, FLAG, STATUS_FLAGS } from './decoded.js';
import { isX87 } from './floating-values.js';
import { type Addressing, encode, type Form, littleEndian } from './forms.js';
import { OVERWRITES_SOURCE } from './leniencies.js';
import type { Random } from './random.js';
import { ARENAS, ENTRY } from './subject.js';

/** Operands near DATA straddle two pages. */
export const DATA = ARENAS[1] + 0x1000;
export const STACK = ARENAS[0] + 0x1010;
export const X87_DEPTH = 4;
const COUNTERS = ARENAS[0];
const WALKER = COUNTERS + 0x20;
const MOST_NESTING = 3;
const ROOM = 2000;

const INTEGER =
  /^(add|adc|sub|sbb|cmp|and|x?or|test|inc|dec|neg|not|i?mul|s[ah][lr]|r[oc][lr]|sh[lr]d|bt[src]?|bs[fr]|mov|mov[sz]x|lea|xchg|xadd|cmpxchg(8b)?|bswap|cbw|cwde?|cdq|[ls]ahf|cmc|clc|stc|cld|std|da[as]|aa[as]|crc32|salc)$/;
const CONDITIONAL = /^(set|cmov)/;
const EXACT_SIMD = /^(p(?!cmp.str|refetch|ause|op|ush)|mov[dqulh]|movs[sd]$|(and|andn|or|xor|shuf|unpck.)p[sd]$)/;

export interface Program {
  code: Uint8Array;
  /** Masks of the flags that are undefined when the instruction at each offset begins. */
  undefinedFlags: Map<number, number>;
}

/** Unicorn can judge the first two. */
export function formsFor(flavour: 'integer' | 'simd' | 'floating', all: Form[]) {
  const plain = all.filter(({ operands }) => !operands.some((kind) => /^(seg|.r)_reg$|^mm_/.test(kind)));
  const integer = plain.filter(
    ({ mnemonic, name }) => INTEGER.test(mnemonic) && !/^Bswap_r16|^Test.*_F[67]r1/.test(name),
  );
  const conditional = plain.filter(({ mnemonic }) => CONDITIONAL.test(mnemonic));
  const floating = plain.filter(
    (form) =>
      form.floating &&
      !/env|save|rstor|init|stp$|free|mxcsr|ldcw|emms|maskmov/.test(form.mnemonic.replace(/^fi?stp$/, '')),
  );
  if (flavour === 'integer') return [integer, integer, conditional];
  if (flavour === 'simd') return [integer, conditional, floating.filter(({ mnemonic }) => EXACT_SIMD.test(mnemonic))];
  const x87 = floating.filter(isX87);
  const common = x87.filter(({ mnemonic }) =>
    /^fi?(ld|stp?|add|sub|mul|div|u?com|xch|chs|abs|nstsw|sqrt)/.test(mnemonic),
  );
  return [integer, conditional, x87, common, common, floating];
}

export class ProgramWriter {
  private readonly code: number[] = [];
  private readonly undefinedFlags = new Map<number, number>();
  private unknown = 0;
  private depth = X87_DEPTH;

  constructor(
    private readonly groups: Form[][],
    private readonly random: Random,
  ) {}

  write(): Program {
    this.emit('c705', ...littleEndian(WALKER, 4), ...littleEndian(ARENAS[1], 4));
    this.loop(0, 20 + this.random.below(200));
    this.emit('cc');
    return { code: Uint8Array.from(this.code), undefinedFlags: this.undefinedFlags };
  }

  /** Leaves the x87 stack as deep as it found it. */
  private block(nesting: number) {
    const { random, depth } = this;
    for (let left = 1 + random.below(nesting === 1 ? 16 : 5); left > 0 && this.code.length < ROOM; left--) {
      if (nesting >= MOST_NESTING || !random.oneIn(3)) this.instruction();
      else {
        random.pick([
          () => this.choice(nesting),
          () => this.choice(nesting),
          () => this.choice(nesting),
          () => this.loop(nesting, 1 + random.below(6)),
          () => this.call(nesting),
          () => this.pushAndPop(nesting),
          () => this.table(nesting),
          () => this.frame(nesting),
          () => this.walk(),
          () => this.string(),
          () => this.divide(),
        ])();
      }
    }
    while (this.depth > depth) this.emit('ddd8'); // fstp st0
    while (this.depth < depth) this.emit('db4504'); // fild dword [ebp+4]
  }

  private instruction() {
    const { random } = this;
    for (;;) {
      const form = random.pick(random.pick(this.groups));
      const decoded = decode(
        encode(
          form,
          random,
          random.oneIn(3) || form.operands.some((kind) => /^mem/.test(kind)) ? this.addressing(form) : undefined,
        ),
      );
      if (decoded.name === form.name && this.isSafe(form, decoded)) return this.append(decoded);
    }
  }

  private isSafe(form: Form, { written, read, flags, x87Pushes, text }: Decoded) {
    const depth = this.depth + x87Pushes;
    const deepest = Math.max(...read.map((name) => (/^st\d$/.test(name) ? Number(name[2]) : 0)));
    if (written.includes('esp') || written.includes('ebp') || flags.read & this.unknown) return false;
    // Counts beyond the width, and bit numbers beyond the operand, have their own tests.
    if (/^Sh.d_rm16/.test(form.name) || /^bt.*\],e?[a-z]{2}$/.test(text)) return false;
    if (OVERWRITES_SOURCE.test(form.name) && /(xmm\d),\1/.test(text)) return false;
    return depth >= 2 && depth <= 7 && (deepest < this.depth || this.random.oneIn(50));
  }

  private addressing(form: Form): Addressing {
    const { random } = this;
    const offset = form.floating || random.oneIn(2) ? 16 * random.below(5) - 32 : random.below(40) - 20;
    const address = littleEndian(DATA + offset, 4);
    const modrm = (reg: number) => {
      if (form.mnemonic === 'lea') return [0x84 | (reg << 3), random.below(256), ...littleEndian(random.edgy(), 4)];
      return random.pick([
        [0x45 | (reg << 3), offset & 0xff], // [ebp+offset]
        [0x45 | (reg << 3), offset & 0xff],
        [0x05 | (reg << 3), ...address],
        form.floating ? [0x45 | (reg << 3), 0] : [0x44 | (reg << 3), 0x24, (-4 * (8 + random.below(4))) & 0xff], // below ESP
      ]);
    };
    return { offset: () => address, modrm };
  }

  private append(decoded: Decoded) {
    this.undefinedFlags.set(this.code.length, this.unknown);
    const shiftsByCl = /^(s[ah]|r[oc]).*,cl$/.test(decoded.text);
    const losesCarry = /^S[ah][lr]_rm(8|16)_(CL|imm8)/.test(decoded.name) ? FLAG.CF : 0;
    this.unknown = (this.unknown & ~(shiftsByCl ? 0 : decoded.flags.written)) | decoded.flags.undefined | losesCarry;
    this.depth += decoded.x87Pushes;
    this.code.push(...decoded.code);
  }

  private emit(opcode: string, ...rest: number[]) {
    this.append(decode([...hex(opcode), ...rest]));
  }

  /** Emits a jump or call, and returns what makes it lead to the place where that is called. */
  private forward(opcode: string) {
    this.emit(opcode, 0, 0, 0, 0);
    const [from, unknown] = [this.code.length, this.unknown];
    return () => {
      this.code.splice(from - 4, 4, ...littleEndian(this.code.length - from, 4));
      this.unknown |= unknown;
    };
  }

  private choice(nesting: number) {
    let condition = this.random.below(16);
    while (decode([0x70 + condition, 0]).flags.read & this.unknown) {
      this.instruction();
      condition = this.random.below(16);
    }
    const otherwise = this.forward(`0f8${condition.toString(16)}`);
    this.block(nesting + 1);
    if (this.random.oneIn(2)) return otherwise();
    const done = this.forward('e9');
    otherwise();
    this.block(nesting + 1);
    done();
  }

  /** The carry flag passes round the loop. */
  private loop(nesting: number, rounds: number) {
    const counter = littleEndian(COUNTERS + 4 * nesting, 4);
    this.emit('c705', ...counter, ...littleEndian(rounds, 4));
    const top = this.code.length;
    const carryUnknown = this.unknown & FLAG.CF;
    this.block(nesting + 1);
    if (this.unknown & FLAG.CF && !carryUnknown) this.emit('39c8'); // cmp eax, ecx
    this.emit('ff0d', ...counter);
    this.emit('0f85', ...littleEndian(top - this.code.length - 6, 4));
  }

  private call(nesting: number) {
    const call = this.forward('e8');
    const done = this.forward('e9');
    call();
    this.block(nesting + 1);
    this.emit('c3');
    done();
  }

  private pushAndPop(nesting: number) {
    const flags = (this.unknown & STATUS_FLAGS) === 0 && this.random.oneIn(2);
    this.emit(flags ? '9c' : `5${this.random.below(8)}`);
    this.block(nesting + 1);
    this.emit(flags && this.random.oneIn(2) ? '9d' : `5${this.random.pick([...'89abef'])}`);
  }

  /** Moves the stack, perhaps to another page, and puts EBP elsewhere for a while. */
  private frame(nesting: number) {
    const size = 16 * this.random.below(40);
    this.emit('55'); // push ebp
    this.emit('8da424', ...littleEndian(-size, 4)); // lea esp, [esp-size]
    this.emit('bd', ...littleEndian(DATA + 16 * (this.random.below(9) - 4), 4));
    this.block(nesting + 1);
    this.emit('8da424', ...littleEndian(size, 4));
    this.emit('5d');
  }

  /** Uses a pointer that moves on each time, and may come to a read-only or missing page in hot code. */
  private walk() {
    const { random } = this;
    this.emit('8b35', ...littleEndian(WALKER, 4)); // mov esi, [WALKER]
    this.emit('8d76', 1 + random.below(100)); // lea esi, [esi+n]
    this.emit('8935', ...littleEndian(WALKER, 4));
    this.emit(random.pick(['8906', '8806', '668906', '8b06', '0306', '3906']));
  }

  /** A switch of two cases, as a compiler makes it. */
  private table(nesting: number) {
    this.emit('83e601'); // and esi, 1
    this.emit('83fe01'); // cmp esi, 1
    const exits = [this.forward('0f87')];
    const table = this.code.length + 7;
    this.emit('ff24b5', ...littleEndian(ENTRY + table, 4));
    this.code.push(...new Array(8).fill(0));
    for (const slot of [table, table + 4]) {
      this.code.splice(slot, 4, ...littleEndian(ENTRY + this.code.length, 4));
      this.block(nesting + 1);
      exits.push(this.forward('e9'));
    }
    for (const exit of exits) exit();
  }

  private string() {
    const { random } = this;
    this.emit('8d75', random.below(256)); // lea esi, [ebp+n]
    this.emit('8d7d', random.below(256));
    this.emit('b9', 1 + random.below(20), 0, 0, 0);
    this.emit(
      random.pick(['', 'f3', 'f3']) + random.pick(['a4', 'a5', '66a5', 'a6', 'a7', 'aa', 'ab', 'ac', 'ae', 'af']),
    );
  }

  /** Now and then the divisor is left as it is, for a fault in hot code. */
  private divide() {
    const signed = this.random.oneIn(2);
    if (!this.random.oneIn(4)) this.emit('83cb02'); // or ebx, 2
    this.emit(signed ? '99' : '31d2');
    this.emit(signed ? 'f7fb' : 'f7f3');
  }
}
