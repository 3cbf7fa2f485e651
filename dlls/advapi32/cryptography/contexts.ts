// What all of CryptoAPI shares: its errors, a context with a provider, and the way to give a result.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { unimplemented, Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER, ERROR_MORE_DATA } from '../../../kernel/rtl/winerror.js';
import { type Call, nt } from '../../api/index.js';
import { GuestObjects } from '../../ntdll/heap/guest-objects.js';
import { withBuffer } from '../../ntdll/rtl/answers.js';
import type { Draw } from './algorithms/numbers.js';
import { Alg, type Offer } from './catalog.js';
import type { KeyPair } from './key-pairs.js';

/** The NTE_ errors. */
export const enum Nte {
  BadHash = 0x80090002,
  BadKey,
  BadLength,
  BadData,
  BadSignature,
  BadVersion,
  BadAlgorithm,
  BadFlags,
  BadType,
  BadKeyState,
  BadHashState,
  NoKey,
  Exists = 0x8009000f,
  BadProviderType = 0x80090014,
  BadPublicKey,
  BadKeyset,
  TypeNotDefined,
  KeysetNotDefined = 0x80090019,
  TypeNoMatch = 0x8009001b,
  BadKeysetParameter = 0x8009001f,
}

export function refuse(error: number): never {
  throw new Win32Error(error);
}

export interface Context {
  readonly type: number;
  readonly name: string;
  readonly offers: Offer[];
  /** Empty if its keys are not kept. */
  readonly container: string;
  readonly isMachines: boolean;
  /** By AT_KEYEXCHANGE and AT_SIGNATURE. */
  readonly pairs: Map<number, KeyPair>;
  references: number;
  /** The place in an enumeration. */
  next: number;
}

export class Contexts extends GuestObjects<Context> {
  protected readonly error = ERROR_INVALID_PARAMETER;
}

export const contextOf = (call: Call, handle: number): Context => call.process.state(Contexts).get(handle);

/** The length in bits of a new key; `asked` is 0 for the usual one. */
export function lengthFor({ offers, name }: Context, algorithm: number, asked: number): number {
  if ((algorithm === Alg.DhStored || algorithm === Alg.DhEphemeral) && name.includes('Diffie'))
    throw unimplemented('a Diffie-Hellman key');
  const [, , usual, least = usual, most = usual] = offers.find(([id]) => id === algorithm) ?? refuse(Nte.BadAlgorithm);
  const bits = asked || usual;
  return bits % 8 === 0 && bits >= least && bits <= most ? bits : refuse(Nte.BadFlags);
}

export const drawing =
  (call: Call): Draw =>
  (size) =>
    withBuffer(call, size, function* (buffer) {
      yield* nt.NtGenerateRandom(call, buffer, size);
      return call.memory.read(buffer, size);
    });

/** Reports the size, and says whether there is a buffer to fill. */
export function hasRoom(length: number, buffer: number, size: Cell): boolean {
  const capacity = size.value;
  size.value = length;
  if (buffer && capacity < length) refuse(ERROR_MORE_DATA);
  return buffer !== 0;
}

export function giveBytes({ memory }: Call, bytes: Uint8Array, buffer: number, size: Cell): void {
  if (hasRoom(bytes.length, buffer, size)) memory.write(buffer, bytes);
}

export function requireNoFlags(flags: number, known = 0): void {
  if (flags & ~known) refuse(Nte.BadFlags);
}
