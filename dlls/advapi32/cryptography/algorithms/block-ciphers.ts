// The block ciphers, one block at a time.
/// <reference path="./des.d.ts" />
import { unsafe as aesParts } from '@noble/ciphers/aes';
import { DES, EDE } from 'des.js';

export type Direction = 'encrypt' | 'decrypt';
export type BlockFunction = (block: Uint8Array) => Uint8Array;

export function aes(key: Uint8Array, direction: Direction): BlockFunction {
  const [expand, apply] =
    direction === 'encrypt'
      ? [aesParts.expandKeyLE, aesParts.encryptBlock]
      : [aesParts.expandKeyDecLE, aesParts.decryptBlock];
  const schedule = expand(key);
  return (block) => apply(schedule, block.slice());
}

/** With a key of 16 or 24 bytes it is triple DES. */
export function des(secret: Uint8Array, type: Direction): BlockFunction {
  const key = secret.length === 16 ? Uint8Array.of(...secret, ...secret.subarray(0, 8)) : secret;
  const cipher = (key.length === 8 ? DES : EDE).create({ type, key, padding: false });
  // In decrypting, the library holds back the latest block, so another is sent after it.
  if (type === 'decrypt') return (block) => Uint8Array.from(cipher.update(Uint8Array.of(...block, ...block)).slice(-8));
  return (block) => Uint8Array.from(cipher.update(block));
}

export const xor = (first: Uint8Array, second: Uint8Array): Uint8Array =>
  first.map((byte, index) => byte ^ second[index]);
