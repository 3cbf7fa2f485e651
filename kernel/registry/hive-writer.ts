// Writes a tree of keys as a hive file of version 1.3, with all its cells in one bin.
import { viewOf } from '../../images/bytes.js';
import { concatenate } from '../rtl/acl.js';
import { encodeDescriptor } from '../rtl/descriptor.js';
import { ANSI, WIDE } from '../rtl/strings.js';
import { alignUp } from '../rtl/struct.js';
import * as hive from './hive-format.js';
import type { Key } from './key.js';
import type { RegistryValue } from './values.js';

const { Nk, Vk, Sk, Base, NO_CELL } = hive;
const LONGEST_LIST = 1000;
const NOTHING: Uint8Array = new Uint8Array(0);

interface Cell {
  offset: number;
  fields: DataView;
}

function setAll(fields: DataView, values: Record<number, number>): void {
  for (const [offset, value] of Object.entries(values)) fields.setUint32(Number(offset), value, true);
}

const offsetsIn = (offsets: number[]): Uint8Array => new Uint8Array(Uint32Array.from(offsets).buffer);

class Bin {
  readonly cells: Uint8Array[] = [];
  end = hive.BIN_HEADER_SIZE;
  /** Keys share a descriptor's cell, and these form a ring. */
  readonly descriptors = new Map<string, Cell>();

  add(signature: string, headerSize: number, rest: Uint8Array): Cell {
    const bytes = new Uint8Array(alignUp(4 + headerSize + rest.length, 8));
    viewOf(bytes).setInt32(0, -bytes.length, true);
    bytes.set(ANSI.encode(signature), 4);
    bytes.set(rest, 4 + headerSize);
    this.cells.push(bytes);
    this.end += bytes.length;
    return { offset: this.end - bytes.length, fields: viewOf(bytes.subarray(4)) };
  }

  data(bytes: Uint8Array): number {
    return bytes.length > 0 ? this.add('', 0, bytes).offset : NO_CELL;
  }

  value({ name, type, data }: RegistryValue): number {
    const { offset, fields } = this.add('vk', Vk.Name, WIDE.encode(name));
    const isInline = data.length <= 4;
    fields.setUint16(Vk.NameLength, 2 * name.length, true);
    setAll(fields, {
      [Vk.Size]: data.length + (isInline ? hive.INLINE_DATA : 0),
      [Vk.Type]: type,
      [Vk.Data]: isInline ? 0 : this.data(data),
    });
    if (isInline) for (const [index, byte] of data.entries()) fields.setUint8(Vk.Data + index, byte);
    return offset;
  }

  list(offsets: number[], signature = 'li'): number {
    if (offsets.length === 0) return NO_CELL;
    if (offsets.length > LONGEST_LIST && signature === 'li') {
      const starts = Array.from(
        { length: Math.ceil(offsets.length / LONGEST_LIST) },
        (_, index) => index * LONGEST_LIST,
      );
      return this.list(
        starts.map((start) => this.list(offsets.slice(start, start + LONGEST_LIST))),
        'ri',
      );
    }
    const { offset, fields } = this.add(signature, 4, offsetsIn(offsets));
    fields.setUint16(2, offsets.length, true);
    return offset;
  }

  security({ security }: Key): number {
    const bytes = encodeDescriptor(security);
    const cell = this.descriptors.get(bytes.join()) ?? this.add('sk', Sk.Descriptor, bytes);
    this.descriptors.set(bytes.join(), cell);
    setAll(cell.fields, { [Sk.Size]: bytes.length, [Sk.References]: cell.fields.getUint32(Sk.References, true) + 1 });
    return cell.offset;
  }

  key(key: Key, parent: number): number {
    const { offset, fields } = this.add('nk', Nk.Name, WIDE.encode(key.name));
    const children = key.children.all().filter(({ isVolatile }) => !isVolatile);
    fields.setUint16(
      Nk.Flags,
      (parent === NO_CELL ? hive.KEY_HIVE_ROOT : 0) | (key.isLink ? hive.KEY_SYM_LINK : 0),
      true,
    );
    fields.setBigUint64(Nk.Time, key.lastWriteTime, true);
    fields.setUint16(Nk.NameLength, 2 * key.name.length, true);
    fields.setUint16(Nk.ClassLength, 2 * key.className.length, true);
    setAll(fields, {
      [Nk.Parent]: parent,
      [Nk.Security]: this.security(key),
      [Nk.Class]: this.data(key.className ? WIDE.encode(key.className) : NOTHING),
      [Nk.ValueCount]: key.values.size,
      [Nk.Values]: this.data(offsetsIn(key.values.all().map((value) => this.value(value)))),
      [Nk.SubkeyCount]: children.length,
      [Nk.Subkeys]: this.list(children.map((child) => this.key(child, offset))),
      [Nk.VolatileSubkeys]: NO_CELL,
      [Nk.LongestName]: key.longest.name,
      [Nk.LongestClass]: key.longest.className,
      [Nk.LongestValueName]: key.longest.valueName,
      [Nk.LongestData]: key.longest.data,
    });
    return offset;
  }
}

/** Volatile keys are left out. */
export function writeHive(key: Key): Uint8Array {
  const bin = new Bin();
  const root = bin.key(key, NO_CELL);
  const ring = [...bin.descriptors.values()];
  for (const [index, { fields }] of ring.entries())
    setAll(fields, {
      [Sk.Next]: ring[(index + 1) % ring.length].offset,
      [Sk.Previous]: ring[(index + ring.length - 1) % ring.length].offset,
    });
  const size = alignUp(bin.end + 8, hive.BLOCK_SIZE);
  const bytes = concatenate([
    new Uint8Array(hive.BLOCK_SIZE + hive.BIN_HEADER_SIZE),
    ...bin.cells,
    new Uint8Array(size - bin.end),
  ]);
  const fields = viewOf(bytes);
  bytes.set(ANSI.encode('regf'));
  bytes.set(ANSI.encode('hbin'), hive.BLOCK_SIZE);
  setAll(fields, {
    [Base.Sequence]: 1,
    [Base.SequenceAgain]: 1,
    [Base.Major]: 1,
    [Base.Minor]: 3,
    [Base.Format]: 1,
    [Base.Root]: root,
    [Base.Length]: size,
    [Base.Cluster]: 1,
  });
  // The bin's size, the free cell that ends it, and the checksum.
  setAll(fields, {
    [hive.BLOCK_SIZE + hive.BIN_SIZE]: size,
    [hive.BLOCK_SIZE + bin.end]: size - bin.end,
    [Base.Checksum]: hive.checksumOf(fields),
  });
  return bytes;
}
