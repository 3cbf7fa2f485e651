// Host names that are not UTF-8. In a path of ours each of their high bytes is a lone surrogate, which nothing else can
// be. A guest sees such a name as code page 1252 would show it, so that the A functions get the host's own bytes.
import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ANSI } from '../../kernel/rtl/strings.js';

const ESCAPE_BASE = 0xdc00;
const ESCAPE = /([\udc80-\udcff])/u;

const escaped = (bytes: Uint8Array): string =>
  String.fromCharCode(...[...bytes].map((byte) => (byte < 0x80 ? byte : ESCAPE_BASE + byte)));
const decoded = (bytes: Buffer): string => (isUtf8(bytes) ? bytes.toString() : escaped(bytes));

/** As the `fs` functions take it. */
export function raw(path: string): string | Buffer {
  const parts = path.split(ESCAPE);
  if (parts.length === 1) return path;
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0)) : Buffer.from(part))));
}

/** With no links in it. */
export function realPath(path: string): string {
  const names = realpathSync.native(raw(path), 'latin1').split('/');
  return names.map((name) => decoded(Buffer.from(name, 'latin1'))).join('/');
}

/** A name keeps its escapes only where another already reads as it would. */
export function guestNames(folder: string): string[] {
  const entries = readdirSync(raw(folder), 'buffer');
  const taken = new Set(entries.map(decoded));
  return entries.map((bytes) => (isUtf8(bytes) || taken.has(ANSI.decode(bytes)) ? decoded(bytes) : ANSI.decode(bytes)));
}

/** The path that a guest's name has in a folder. */
export function hostPath(folder: string, name: string): string {
  const exists = (path: string): boolean => lstatSync(raw(path), { throwIfNoEntry: false }) !== undefined;
  const [plain, bytes] = [join(folder, name), ANSI.encode(name)];
  if (isUtf8(bytes) || ANSI.decode(bytes) !== name || exists(plain)) return plain;
  const legacy = join(folder, escaped(bytes));
  return exists(legacy) ? legacy : plain;
}
