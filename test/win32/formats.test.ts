import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatAddress, scanIpv6 } from '../../dlls/ntdll/rtl/address-text.js';
import { CHUNK_SIZE, chunksOf, compressChunk } from '../../dlls/ntdll/rtl/lznt1.js';
import { NtError } from '../../kernel/rtl/errors.js';

const expand = (data) => Buffer.concat([...chunksOf(data)].map((chunk) => chunk(CHUNK_SIZE)));

test('a compressed chunk expands to what it was, and is never larger than a stored one', () => {
  const chunks = fc.nat(255).chain((max) => fc.uint8Array({ max, minLength: 1, maxLength: CHUNK_SIZE, size: 'max' }));
  const property = fc.property(chunks, (chunk) => {
    const packed = compressChunk(chunk);
    return packed.length <= chunk.length + 2 && expand(packed).equals(chunk);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
  expect(compressChunk(new Uint8Array(CHUNK_SIZE))).toHaveLength(6);
});

test('rubbish expands to at most a chunk, or is refused', () => {
  const property = fc.property(fc.uint8Array({ minLength: 1, maxLength: 200 }), (body) => {
    try {
      return expand(Uint8Array.of(body.length - 1, 0xb0, ...body)).length <= CHUNK_SIZE;
    } catch (error) {
      return error instanceof NtError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an IPv6 address is read back from its text', () => {
  const group = fc.oneof(fc.constantFrom(0, 0, 0xffff, 0x5efe), fc.constant(0), fc.nat(0xffff));
  const property = fc.property(fc.array(group, { minLength: 8, maxLength: 8 }), (groups) => {
    const bytes = Uint8Array.from(groups.flatMap((each) => [each >> 8, each]));
    const text = formatAddress(bytes);
    expect(scanIpv6(text)).toEqual({ bytes, end: text.length });
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
