import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitCommandLine } from '../../dlls/crt/startup/arguments.js';
import { Arguments } from '../../dlls/ntdll/libc/format/dialect.js';
import { parseFloatText, parseInteger } from '../../dlls/ntdll/libc/format/parse.js';
import { print } from '../../dlls/ntdll/libc/format/print.js';
import { Scanner } from '../../dlls/ntdll/libc/format/scan.js';
import { Memory } from '../../emulator/memory.js';
import { complete } from '../../kernel/ke/routine.js';
import { Win32Error } from '../../kernel/rtl/errors.js';

const SIZE = 4096;
const RESULT = 1024;

class FlatMemory extends Memory {
  constructor(bytes = new Uint8Array(2 * SIZE)) {
    super(bytes, new DataView(bytes.buffer));
  }
  locate = (address) => address % SIZE;
  locateForWrite = (address) => address % SIZE;
}

const dialect = (universal) => ({
  floats: { exactDigits: universal, standardSpecials: universal, exponentDigits: universal ? 2 : 3, tiesToEven: false },
  wide: false,
  wideByDefault: false,
  c99: universal,
  counts: true,
  converter: { narrow: (text) => text, widen: (text) => text },
});

function sprintf(format, value, universal = true) {
  const memory = new FlatMemory();
  if (typeof value === 'bigint') memory.setU64(0, BigInt.asUintN(64, value));
  else memory.setF64(0, value);
  return print(format, new Arguments(memory, 0), dialect(universal));
}

function sscanf(text, format) {
  const memory = new FlatMemory();
  memory.setU32(0, RESULT);
  let index = 0;
  const input = { ready: () => (index < text.length ? text.charCodeAt(index) : -1), skip: () => void index++ };
  return {
    count: complete(new Scanner(input, new Arguments(memory, 0), dialect(true), false).scan(format)),
    memory,
    index,
  };
}

const check = (property) => fc.assert(property, { seed: 1, numRuns: 500 });
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const int64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });

test('%f and %e give the digits that JavaScript does', () => {
  check(
    fc.property(fc.double({ min: 0, max: 1e20, noNaN: true }), fc.nat(60), (value, precision) => {
      expect(sprintf(`%.${precision}f`, value)).toBe(value.toFixed(precision));
      expect(sprintf(`%.${precision}e`, value)).toBe(value.toExponential(precision).replace(/(?<=e[-+])\d$/, '0$&'));
    }),
  );
});

test('a double survives printf and then strtod or scanf', () => {
  check(
    fc.property(finite, fc.constantFrom('%.17g', '%a', '%.16E', '%+.340f'), (value, format) => {
      const text = sprintf(format, value);
      expect(parseFloatText(text, true)).toEqual({ value, length: text.length, outOfRange: false });
      expect(sscanf(`${text},`, '%lf').memory.f64(RESULT)).toBe(value);
    }),
  );
});

test("msvcrt's 17 digits are enough to give the double back", () => {
  check(fc.property(finite, (value) => Object.is(parseFloatText(sprintf('%.25e', value, false), false).value, value)));
});

test('an integer survives printf and then strtoll or scanf, in any base and width', () => {
  const formats = fc.tuple(
    fc.constantFrom('', '-', '+', ' '),
    fc.integer({ min: 1, max: 30 }),
    fc.constantFrom('d', 'x', 'X', 'o'),
  );
  check(
    fc.property(int64, formats, (value, [flag, width, conversion]) => {
      const text = sprintf(`%#${flag}${width}ll${conversion}`, value);
      expect(text.length).toBe(
        Math.max(width, text.trim().length + Number(flag === ' ' && conversion === 'd' && value >= 0n)),
      );
      expect(BigInt.asIntN(64, parseInteger((index) => text.charCodeAt(index) || 0, 0).value)).toBe(value);
      expect(sscanf(text, '%lli').memory.i64(RESULT)).toBe(value);
    }),
  );
});

test('no format makes printf or scanf fail in the host', () => {
  const text = fc.string({ unit: fc.constantFrom(...'%%%-+ #0*.19lhI64[]^sdcfegaxnpZS') });
  check(
    fc.property(text, text, fc.bigInt({ min: 0n, max: 99n }), (format, input, argument) => {
      expect(sscanf(input, format).index).toBeLessThanOrEqual(input.length);
      try {
        sprintf(format, argument);
      } catch (error) {
        expect(error).toBeInstanceOf(Win32Error);
      }
    }),
  );
});

test('quoted arguments are split into what they were', () => {
  const quote = (text) => `"${text.replace(/(\\*)("|$)/g, (_, slashes, mark) => slashes + slashes + (mark && '\\"'))}"`;
  check(
    fc.property(fc.array(fc.string({ unit: fc.constantFrom(...'a \t"\\') })), fc.boolean(), (texts, legacy) => {
      const split = splitCommandLine(['"my program"', ...texts.map(quote)].join(' '), legacy);
      expect(split.map(({ text }) => text)).toEqual(['my program', ...texts]);
    }),
  );
});
