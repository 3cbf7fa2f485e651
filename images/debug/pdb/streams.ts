// The container of a PDB, MSF 7: numbered streams, each scattered over blocks. Most hold records of a length and a kind.
import { alignUp, type ByteSource, bytesSource } from '../../bytes.js';
import { Cursor, DebugInfoError, damaged, slice } from '../cursor.js';

const MAGIC = 'Microsoft C/C++ MSF 7.00\r\n\x1aDS';
const SUPERBLOCK_FIELDS = 32;
const ABSENT = 0xffffffff;
const SMALLEST_BLOCK = 512;

export type Streams = (index: number) => ByteSource;

export const loaded = (source: ByteSource): ByteSource => bytesSource(source.read(0, source.size));

export function openStreams(file: ByteSource): Streams {
  const header = new Cursor(file);
  if (file.size < SMALLEST_BLOCK || header.text() !== MAGIC) throw new DebugInfoError('is not a PDB 7 file');
  header.position = SUPERBLOCK_FIELDS;
  const [blockSize, directorySize, mapBlock] = [header.u32(), header.skip(8).u32(), header.skip(4).u32()];
  if (blockSize < SMALLEST_BLOCK) damaged('the size of a block is wrong');

  /** `list` holds the numbers of the stream's blocks, from `at` on. */
  const stream = (size: number, list: ByteSource, at: number): ByteSource => {
    if (size > file.size) damaged('a stream is longer than the file');
    const read: ByteSource['read'] = (offset, length) => {
      const bytes = new Uint8Array(Math.max(Math.min(length, size - offset), 0));
      const blocks = new Cursor(list, at + 4 * Math.floor(offset / blockSize));
      for (let done = 0; done < bytes.length; ) {
        const inside = (offset + done) % blockSize;
        const wanted = Math.min(blockSize - inside, bytes.length - done);
        const part = slice(file, blocks.u32() * blockSize + inside, wanted).read(0, wanted);
        if (part.length < wanted) damaged('the file is cut off');
        bytes.set(part, done);
        done += wanted;
      }
      return bytes;
    };
    return { size, read };
  };

  const directory = loaded(stream(directorySize, file, mapBlock * blockSize));
  const sizes = new Cursor(directory);
  const count = sizes.u32();
  const places: [size: number, at: number][] = [];
  for (let at = 4 + 4 * count; places.length < count; ) {
    const size = sizes.u32() % ABSENT;
    places.push([size, at]);
    at += 4 * Math.ceil(size / blockSize);
  }
  return (index) => {
    const [size, at] = places[index] ?? [0, 0];
    return stream(size, directory, at);
  };
}

/** Symbols and types. */
export function* recordsOf(source: ByteSource): Generator<[kind: number, body: Cursor]> {
  const whole = loaded(source);
  for (const cursor = new Cursor(whole); !cursor.isDone; ) {
    const body = new Cursor(cursor.block(cursor.u16()));
    yield [body.u16(), body];
  }
}

export function align(cursor: Cursor): void {
  cursor.position = alignUp(cursor.position, 4);
}
