// RC2, from RFC 2268.
import { hexToBytes } from '@noble/hashes/utils';
import type { BlockFunction, Direction } from './block-ciphers.js';

const PI_TABLE = `
d978f9c419ddb5ed28e9fd794aa0d89dc67e37832b76538e624c6488448bfba2179a59f587b34f1361456d8d09817d32bd8f40eb86b77b0b
f09521225c6b4e8254d66593ce60b21c7356c014a78cf1dc1275ca1f3bbee4d1423dd430a33cb6266fbf0eda4669075727f21d9bbc944303
f811c7f690ef3ee706c3d52fc8661ed708e8eade8052eef784aa72ac354d6a2a961ad2715a1549744b9fd05e0418a4ecc2e0416e0f51cbcc
2491af50a1f47039997c3a8523b8b47afc02365b255597312d5dfa98e38a92ae05df2910676cbac9d300e6cfe19ea82c6316013f58e289a9
0d38341bab33ffb0bb480c5fb9b1cd2ec5f3db47e5a59c770aa62068fe7fc1ad`;
const ROTATIONS = [1, 2, 3, 5];
/** The words are mashed after this many of the 64 mixing steps. */
const MASHES = [20, 44];

function expand(key: Uint8Array, effectiveBits: number): Uint16Array {
  const table = hexToBytes(PI_TABLE.replaceAll('\n', ''));
  const [bytes, effective] = [new Uint8Array(128), Math.ceil(effectiveBits / 8)];
  bytes.set(key);
  for (let i = key.length; i < 128; i++) bytes[i] = table[(bytes[i - 1] + bytes[i - key.length]) & 0xff];
  bytes[128 - effective] = table[bytes[128 - effective] & (0xff >> (8 * effective - effectiveBits))];
  for (let i = 127 - effective; i >= 0; i--) bytes[i] = table[bytes[i + 1] ^ bytes[i + effective]];
  return new Uint16Array(bytes.buffer);
}

/** What a mixing step takes from the three other words. */
const blend = (words: Uint16Array, step: number): number =>
  (words[(step + 3) & 3] & words[(step + 2) & 3]) + (~words[(step + 3) & 3] & words[(step + 1) & 3]);
const rotate = (word: number, count: number): number => (word << count) | ((word & 0xffff) >> (16 - count));

function encrypt(keys: Uint16Array, words: Uint16Array): void {
  for (let step = 0; step < 64; step++) {
    if (MASHES.includes(step)) for (let i = 0; i < 4; i++) words[i] += keys[words[(i + 3) & 3] & 63];
    words[step & 3] = rotate(words[step & 3] + keys[step] + blend(words, step), ROTATIONS[step & 3]);
  }
}

function decrypt(keys: Uint16Array, words: Uint16Array): void {
  for (let step = 63; step >= 0; step--) {
    words[step & 3] = rotate(words[step & 3], 16 - ROTATIONS[step & 3]) - keys[step] - blend(words, step);
    if (MASHES.includes(step)) for (let i = 3; i >= 0; i--) words[i] -= keys[words[(i + 3) & 3] & 63];
  }
}

export function rc2(key: Uint8Array, direction: Direction, effectiveBits: number): BlockFunction {
  const keys = expand(key, effectiveBits);
  return (block) => {
    const result = block.slice();
    (direction === 'encrypt' ? encrypt : decrypt)(keys, new Uint16Array(result.buffer));
    return result;
  };
}
