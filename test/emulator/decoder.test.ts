import fc from 'fast-check';
import iced from 'iced-x86';
import { expect, test } from 'vitest';
import { decode } from '../../emulator/decode/decoder.js';
import { Kind, targetOf } from '../../emulator/decode/instruction.js';

const { OpKind, DecoderOptions } = iced;
const OPTIONS = DecoderOptions.NoMPFX_0FBC | DecoderOptions.NoMPFX_0FBD | DecoderOptions.ForceReservedNop;
const BRANCHES = [OpKind.NearBranch16, OpKind.NearBranch32, OpKind.NearBranch64];
const starts = fc.array(fc.constantFrom(0x66, 0x67, 0x0f, 0xf3, 0x48, 0x41, 0x64), { maxLength: 2 });
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });

function compare(code, pointerSize) {
  const address = pointerSize === 8 ? 0x1_7fff_fff0 : 0x7fff_fff0;
  const decoder = new iced.Decoder(8 * pointerSize, code, OPTIONS);
  decoder.ip = BigInt(address);
  const theirs = decoder.decode();
  const [ours] = decode(code, address, pointerSize);
  if (theirs.code === iced.Code.INVALID) return expect(ours.form.operands).toEqual([]);
  expect([ours.form.code, ours.length]).toEqual([iced.Code[theirs.code], theirs.length]);
  expect(decode(code.subarray(0, ours.length - 1), address, pointerSize)).toEqual([]);
  if (theirs.encoding !== iced.EncodingKind.Legacy) return;
  for (const [i, { kind, size }] of ours.form.operands.entries()) {
    const whole = (low, high) => BigInt(low >>> 0) + (BigInt(high ?? 0) << 32n);
    const same = (bits, one, other) => expect(BigInt.asUintN(bits, one)).toBe(BigInt.asUintN(bits, other));
    if (BRANCHES.includes(theirs.opKind(i))) expect(BigInt(targetOf(ours))).toBe(theirs.nearBranchTarget);
    else if (kind === Kind.Memory && ours.form.mnemonic !== 'pop')
      same(8 * ours.form.addressSize, whole(ours.displacement, ours.values[i]), theirs.memoryDisplacement);
    else if (kind === Kind.Immediate && theirs.opKind(i) >= OpKind.Immediate8)
      same(i < 2 ? 8 * size : 32, whole(ours.values[i], ours.values[i + 1]), theirs.immediate(i));
  }
}

test.each([4, 8])('an instruction of a known shape gets its own constants, with pointers of %i bytes', (size) => {
  const property = fc.property(starts, bytes(2), bytes(11), bytes(11), (start, opcode, ...tails) => {
    for (const tail of tails) compare(Uint8Array.of(...start, ...opcode, ...tail), size);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});
