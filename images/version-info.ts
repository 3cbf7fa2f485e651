// A version resource: a tree of blocks, each with a key, a value and children.
import { alignUp, viewOf } from './bytes.js';

const enum Block {
  Length = 0,
  ValueLength = 2,
  Type = 4,
  Key = 6,
}

const TEXT_TYPE = 1;

interface VersionValue {
  /** From the start of the resource. */
  offset: number;
  /** As the block states it: in characters for text, and otherwise in bytes. */
  length: number;
  isText: boolean;
}

interface VersionBlock extends VersionValue {
  key: string;
  end: number;
}

function readBlock(view: DataView, start: number, limit: number): VersionBlock | undefined {
  if (start + Block.Key > limit) return undefined;
  const end = Math.min(start + view.getUint16(start + Block.Length, true), limit);
  if (end <= start + Block.Key) return undefined;
  let key = '';
  let at = start + Block.Key;
  for (; at + 2 <= end && view.getUint16(at, true) !== 0; at += 2) key += String.fromCharCode(view.getUint16(at, true));
  const length = view.getUint16(start + Block.ValueLength, true);
  const isText = view.getUint16(start + Block.Type, true) === TEXT_TYPE;
  // An empty value is found at the key's terminator, so that it reads as an empty string.
  return { key, end, length, isText, offset: length === 0 ? at : alignUp(at + 2, 4) };
}

function findChild(view: DataView, parent: VersionBlock, key: string): VersionBlock | undefined {
  const valueSize = parent.length === 0 ? 2 : parent.length * (parent.isText ? 2 : 1);
  let child = readBlock(view, alignUp(parent.offset + valueSize, 4), parent.end);
  while (child && child.key.toUpperCase() !== key.toUpperCase())
    child = readBlock(view, alignUp(child.end, 4), parent.end);
  return child;
}

/** `path` reads like `\StringFileInfo\040904b0\CompanyName`. */
export function findVersionValue(resource: Uint8Array, path: string): VersionValue | undefined {
  const view = viewOf(resource);
  let block = readBlock(view, 0, resource.length);
  for (const key of path.split('\\').filter(Boolean)) block &&= findChild(view, block, key);
  return block;
}
