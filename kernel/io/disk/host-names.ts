// Creating, linking and moving files in a writable mount, where each change is also the host's.
import { NtError } from '../../rtl/errors.js';
import * as paths from '../../rtl/paths.js';
import * as status from '../../rtl/status.js';
import { isFailure } from '../host.js';
import { type DirectoryNode, FileNode, type Node } from './node.js';
import { ShareAccess } from './share-access.js';
import { HostStorage, MemoryStorage, type Storage, succeed } from './storage.js';

const COPY_CHUNK = 1 << 20;

function spareName(directory: DirectoryNode): string {
  for (let number = 0; ; number++) if (!directory.find(`~minint${number}.tmp`)) return `~minint${number}.tmp`;
}

/** A name that the sandbox hides, such as a link that leads out of it, is not the guest's to take. */
export function createOnHost(node: FileNode, directory: DirectoryNode, name: string): Storage {
  const { host } = node.files;
  const result = host.open(paths.joinPath(directory.hostPath, name), 'create');
  if (isFailure(result) && result.error === 'exists') throw new NtError(status.STATUS_ACCESS_DENIED);
  const storage = new HostStorage(host, () => node.hostPath, 0, succeed(result));
  node.origin = { directory, name };
  const entry = host.stat(node.hostPath);
  if (!isFailure(entry)) node.record.sharing = node.files.sharingOf(entry);
  return storage;
}

export function linkOnHost(node: FileNode, directory: DirectoryNode, name: string, replaced?: Node): FileNode {
  const { files } = node;
  const { host } = files;
  if (!host.link) throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
  const link = new FileNode(files, name);
  link.parent = directory;
  link.origin = { directory, name: replaced ? spareName(directory) : name };
  succeed(host.link(node.hostPath, link.hostPath));
  try {
    if (replaced) renameOnHost(link, directory, name, replaced);
  } catch (error) {
    host.remove(link.hostPath);
    throw error;
  }
  link.adopt(succeed(host.stat(link.hostPath)));
  return link;
}

/** The host replaces only a name of the same spelling, and in one step. The letter case comes after. */
export function renameOnHost(node: Node, directory: DirectoryNode, name: string, replaced?: Node): void {
  const { host } = node.files;
  const taken = replaced?.origin?.name ?? name;
  const pathOf = (leaf: string): string => paths.joinPath(directory.hostPath, leaf);
  succeed(host.rename(node.hostPath, pathOf(taken)));
  const isRespelled = taken !== name && !isFailure(host.rename(pathOf(taken), pathOf(name)));
  node.origin = { directory, name: isRespelled ? name : taken };
}

/** The guest sees one volume, so a rename between memory and the host must work: it is a copy. */
export function transplant(node: Node, directory: DirectoryNode, name: string, replaced?: Node): void {
  const { record, origin, files } = node;
  const { host } = files;
  const { storage: old, sharing } = record;
  if (!(node instanceof FileNode) || record.linkCount > 1) throw new NtError(status.STATUS_NOT_SAME_DEVICE);
  const oldPath = node.area.mode === 'writable' ? node.hostPath : undefined;
  const toHost = directory.area.mode === 'writable';
  const replacesOnHost = toHost && replaced !== undefined;
  old.open?.(false);
  const first = replacesOnHost ? spareName(directory) : name;
  const storage = toHost ? createOnHost(node, directory, first) : new MemoryStorage(files.quota);
  try {
    for (let done = 0; done < old.size; done += COPY_CHUNK) storage.write(done, old.read(done, COPY_CHUNK));
    if (replacesOnHost) renameOnHost(node, directory, name, replaced);
    else if (oldPath) succeed(host.remove(oldPath));
  } catch (error) {
    if (toHost) host.remove(node.hostPath);
    else storage.resize(0);
    storage.close?.();
    node.origin = origin;
    record.sharing = sharing;
    throw error;
  }
  // There is no way back from a replacement, so an original that will not go stays, as after MoveFile's copy.
  if (replacesOnHost && oldPath) host.remove(oldPath);
  record.discard();
  if (!oldPath && origin?.directory) origin.directory.hide(origin.name);
  if (!toHost) node.origin = undefined;
  if (!toHost) record.sharing = new ShareAccess();
  old.close?.();
  record.storage = storage;
}
