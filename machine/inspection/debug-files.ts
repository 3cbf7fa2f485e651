// The host's files that go with an image: its PDB and its sources. They are sought only in the folders that the machine
// was given, whatever paths the image holds, and are read past the kernel, so that looking leaves no mark on the run.
import type { ByteSource } from '../../images/bytes.js';
import { DebugInfo } from '../../images/debug/debug-info.js';
import type { PeImage } from '../../images/pe-image.js';
import { type Host, isFailure } from '../../kernel/io/host.js';
import { printable } from '../../kernel/rtl/format.js';
import { baseName } from '../../kernel/rtl/paths.js';

const LONGEST_SOURCE = 16 << 20;
const MOST_FOLDERS = 16;

const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('\\'));
const asFolder = (path: string): string => (path.endsWith('\\') ? path : `${path}\\`);

function readAt(host: Host, path: string, offset: number, length: number): Uint8Array {
  const descriptor = host.open(path, 'read');
  if (isFailure(descriptor)) return new Uint8Array();
  const bytes = host.read(descriptor, offset, length);
  host.close(descriptor);
  return isFailure(bytes) ? new Uint8Array() : bytes;
}

/** Each name must be one that its folder lists, so ".." leads nowhere. */
function findFile(host: Host, folder: string, names: string[]): ByteSource | undefined {
  if (!host.mounts().some(({ path }) => asFolder(folder).toLowerCase().startsWith(asFolder(path).toLowerCase())))
    return undefined;
  let path = folder;
  for (const name of names) {
    const listed = host.list(path);
    const found = isFailure(listed) ? undefined : listed.find((each) => each.toLowerCase() === name.toLowerCase());
    if (found === undefined) return undefined;
    path = asFolder(path) + found;
  }
  const entry = host.stat(path);
  if (isFailure(entry) || entry.isDirectory) return undefined;
  return { size: entry.size, read: (offset, length) => readAt(host, path, offset, length) };
}

const opened = new WeakMap<PeImage, DebugInfo>();

export function debugInfoOf(host: Host, { image, path }: { image: PeImage; path: string }): DebugInfo {
  const warn = (problem: string): void =>
    (host.warn ?? host.notice).call(
      host,
      printable(`the debug information of ${baseName(path)} ${problem}; it is not used`),
    );
  const info = opened.get(image) ?? new DebugInfo(image, (name) => findFile(host, folderOf(path), [name]), warn);
  opened.set(image, info);
  return info;
}

/** The lines of the file with the longest tail of the path that is beside the image, or at the top of a mount. */
export function readSource(host: Host, imagePath: string, sourcePath: string): string[] | undefined {
  const names = sourcePath
    .split(/[\\/]/)
    .filter((name) => name !== '' && name !== '.')
    .slice(-MOST_FOLDERS);
  const folders = [folderOf(imagePath), ...host.mounts().map(({ path }) => path)];
  for (let first = 0; first < names.length; first++)
    for (const folder of folders) {
      const file = findFile(host, folder, names.slice(first));
      if (file && file.size <= LONGEST_SOURCE) return new TextDecoder().decode(file.read(0, file.size)).split(/\r?\n/);
    }
  return undefined;
}
