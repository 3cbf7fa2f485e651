// RtlIsTextUnicode: guessing from its first characters whether text is UTF-16.
import { viewOf } from '../../../images/bytes.js';
import { type Declaration, stdcall } from '../../api/index.js';

const STATISTICS = 0x2;
const CONTROLS = 0x4;
const SIGNATURE = 0x8;
/** The same three for the other byte order are this many bits higher. */
const REVERSED = 4;
const ILLEGAL_CHARS = 0x100;
const ODD_LENGTH = 0x200;
const NULL_BYTES = 0x1000;
const FOR = 0xf00f;
const AGAINST = 0x0ff0;

const MOST_CHARACTERS = 256;
const BYTE_ORDER_MARK = 0xfeff;
const CONTROL_CHARACTERS = [0x9, 0xa, 0xd, 0x20];
const IDEOGRAPHIC_SPACE = 0x3000;
/** A carriage return and a line feed in 8-bit text are among them. */
const ILLEGAL_CHARACTERS = [0xffff, 0x0a0d];

/** What speaks for this byte order. Text in one script varies much more in its low bytes than in its high ones. */
function evidence(units: number[]): number {
  const variation = (shift: number): number =>
    units.reduce(
      (sum, unit, at) => sum + Math.abs(((unit >>> shift) & 0xff) - (((units[at - 1] ?? 0) >>> shift) & 0xff)),
      0,
    );
  return (
    (units[0] === BYTE_ORDER_MARK ? SIGNATURE : 0) |
    (units.some((unit) => CONTROL_CHARACTERS.includes(unit)) ? CONTROLS : 0) |
    (3 * variation(8) < variation(0) ? STATISTICS : 0)
  );
}

function testsPassed(bytes: Uint8Array, size: number): number {
  const unitsIn = (littleEndian: boolean): number[] =>
    Array.from({ length: bytes.length >>> 1 }, (_, at) => viewOf(bytes).getUint16(2 * at, littleEndian));
  const [units, swapped] = [unitsIn(true), unitsIn(false)];
  if (units.at(-1) === 0) units.pop();
  return (
    evidence(units) |
    (evidence(swapped) << REVERSED) |
    (units.includes(IDEOGRAPHIC_SPACE) ? CONTROLS : 0) |
    (units.some((unit) => ILLEGAL_CHARACTERS.includes(unit)) ? ILLEGAL_CHARS : 0) |
    (size % 2 ? ODD_LENGTH : 0) |
    (bytes.subarray(0, 2 * units.length - 1).includes(0) ? NULL_BYTES : 0)
  );
}

export const textTests: Declaration[] = [
  stdcall(
    'BOOLEAN RtlIsTextUnicode(PCVOID Buffer, ULONG Size, _Inout_opt_ PULONG Result)',
    ({ memory }, buffer, size, tests) => {
      const passed = size < 2 ? 0 : testsPassed(memory.read(buffer, Math.min(size, 2 * MOST_CHARACTERS)), size);
      const result = tests.isAbsent ? passed : passed & tests.value;
      tests.value = result;
      return !(result & AGAINST) && (result & FOR) !== 0;
    },
  ),
];
