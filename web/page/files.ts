// Files on their way into and out of the page. None is ever sent anywhere.
import type { Files } from '../protocol.js';

export const isProgramName = (name: string): boolean => /\.exe$/i.test(name);

/** As on Windows, letter case does not count. */
export function without<Value>(byName: Record<string, Value>, names: string[]): Record<string, Value> {
  const gone = new Set(names.map((name) => name.toUpperCase()));
  return Object.fromEntries(Object.entries(byName).filter(([name]) => !gone.has(name.toUpperCase())));
}

export async function fetchFile(path: string): Promise<Uint8Array> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`cannot fetch ${path}: the server answered ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

async function readAll(named: [string, File][]): Promise<Files> {
  const read = async ([name, file]: [string, File]) => [name, new Uint8Array(await file.arrayBuffer())];
  return Object.fromEntries(await Promise.all(named.map(read)));
}

export const readChosen = (files: Iterable<File>): Promise<Files> =>
  readAll([...files].map((file) => [file.name, file]));

async function filesUnder(entry: FileSystemEntry, path: string): Promise<[string, File][]> {
  if (entry.isFile) return [[path, await new Promise<File>((entry as FileSystemFileEntry).file.bind(entry))]];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: [string, File][] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>(reader.readEntries.bind(reader));
    if (batch.length === 0) return found;
    for (const child of batch) found.push(...(await filesUnder(child, path ? `${path}/${child.name}` : child.name)));
  }
}

/** A folder that is dropped alone becomes C:\work itself. */
export async function readDropped({ items, files }: DataTransfer): Promise<Files> {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some(({ isDirectory }) => isDirectory)) return readChosen(files);
  const found = await Promise.all(entries.map((entry) => filesUnder(entry, entries.length === 1 ? '' : entry.name)));
  return readAll(found.flat());
}

export function download(name: string, contents: string | Uint8Array | Blob): void {
  const href = URL.createObjectURL(new Blob([contents as BlobPart]));
  Object.assign(document.createElement('a'), { href, download: name.split('/').at(-1) }).click();
  URL.revokeObjectURL(href);
}
