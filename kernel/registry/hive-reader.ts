// Reads a hive file. No more is read than the file holds, however its cells refer to one another.
import { viewOf } from '../../images/bytes.js';
import { concatenate } from '../rtl/acl.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_NOT_REGISTRY_FILE, STATUS_REGISTRY_CORRUPT } from '../rtl/status.js';
import { ANSI, WIDE } from '../rtl/strings.js';
import * as hive from './hive-format.js';
import type { RegistryValue } from './values.js';

const { Nk, Vk, Base } = hive;
const DEEPEST_KEY = 512;

export interface SavedKey {
  name: string;
  className: string;
  isLink: boolean;
  time: bigint;
  values: RegistryValue[];
  children: SavedKey[];
}

function corrupt(): never {
  throw new NtError(STATUS_REGISTRY_CORRUPT);
}

const part = (bytes: Uint8Array, start: number, length: number): Uint8Array =>
  start + length > bytes.length ? corrupt() : bytes.subarray(start, start + length);
const u16 = (bytes: Uint8Array, offset: number): number => viewOf(part(bytes, offset, 2)).getUint16(0, true);
const u32 = (bytes: Uint8Array, offset: number): number => viewOf(part(bytes, offset, 4)).getUint32(0, true);
const signatureOf = (bytes: Uint8Array, length = 2): string => ANSI.decode(bytes.subarray(0, length));
const textOf = (bytes: Uint8Array, isNarrow: number): string =>
  WIDE.decode(isNarrow ? new Uint8Array(Uint16Array.from(bytes).buffer) : bytes);

function offsetsIn(bytes: Uint8Array, count: number, start = 0, stride = 4): number[] {
  part(bytes, start, count * stride);
  return Array.from({ length: count }, (_, index) => u32(bytes, start + index * stride));
}

class Reader {
  private unread: number;

  constructor(
    private readonly bins: Uint8Array,
    private readonly splitsData: boolean,
  ) {
    this.unread = bins.length;
  }

  key(offset: number, depth: number): SavedKey {
    const cell = this.cell(offset, 'nk');
    const [flags, valueCount, classLength] = [u16(cell, Nk.Flags), u32(cell, Nk.ValueCount), u16(cell, Nk.ClassLength)];
    if (depth > DEEPEST_KEY) corrupt();
    return {
      name: textOf(part(cell, Nk.Name, u16(cell, Nk.NameLength)), flags & hive.KEY_COMP_NAME),
      className: classLength ? WIDE.decode(part(this.cell(u32(cell, Nk.Class)), 0, classLength)) : '',
      isLink: (flags & hive.KEY_SYM_LINK) !== 0,
      time: viewOf(cell).getBigUint64(Nk.Time, true),
      values: valueCount
        ? offsetsIn(this.cell(u32(cell, Nk.Values)), valueCount).map((value) => this.value(value))
        : [],
      children: u32(cell, Nk.SubkeyCount)
        ? this.list(u32(cell, Nk.Subkeys)).map((child) => this.key(child, depth + 1))
        : [],
    };
  }

  private cell(offset: number, signature?: string): Uint8Array {
    const size = -(u32(this.bins, offset) | 0);
    this.unread -= size;
    const cell = size < 8 || this.unread < 0 ? corrupt() : part(this.bins, offset + 4, size - 4);
    return signature && signatureOf(cell) !== signature ? corrupt() : cell;
  }

  /** An "ri" lists other lists. An "lf" or "lh" has a hint after each offset. */
  private list(offset: number, mayNest = true): number[] {
    const cell = this.cell(offset);
    const kind = signatureOf(cell);
    if (!['li', 'lf', 'lh', mayNest && 'ri'].includes(kind)) corrupt();
    const offsets = offsetsIn(cell, u16(cell, 2), 4, kind.endsWith('i') ? 4 : 8);
    return kind === 'ri' ? offsets.flatMap((inner) => this.list(inner, false)) : offsets;
  }

  private value(offset: number): RegistryValue {
    const cell = this.cell(offset, 'vk');
    const name = textOf(part(cell, Vk.Name, u16(cell, Vk.NameLength)), u16(cell, Vk.Flags) & hive.VALUE_COMP_NAME);
    const size = u32(cell, Vk.Size) & ~hive.INLINE_DATA;
    const isInline = u32(cell, Vk.Size) >= hive.INLINE_DATA || size === 0;
    const data = isInline ? part(cell, Vk.Data, 4) : this.data(u32(cell, Vk.Data), size);
    return { name, type: u32(cell, Vk.Type), data: part(data, 0, size).slice() };
  }

  private data(offset: number, size: number): Uint8Array {
    if (size <= hive.LARGEST_PIECE || !this.splitsData) return this.cell(offset);
    const cell = this.cell(offset, 'db');
    return concatenate(
      offsetsIn(this.cell(u32(cell, 4)), u16(cell, 2)).map((piece) => this.cell(piece).subarray(0, hive.LARGEST_PIECE)),
    );
  }
}

export function readHive(bytes: Uint8Array): SavedKey {
  if (bytes.length < hive.BLOCK_SIZE || signatureOf(bytes, 4) !== 'regf') throw new NtError(STATUS_NOT_REGISTRY_FILE);
  if (u32(bytes, Base.Checksum) !== hive.checksumOf(viewOf(bytes))) corrupt();
  return new Reader(bytes.subarray(hive.BLOCK_SIZE), u32(bytes, Base.Minor) > 3).key(u32(bytes, Base.Root), 0);
}
