// Opening a file or directory on a drive: dispositions, security, attributes and sharing, in NTFS's order.
import { DELETE, mapGenericRights, WRITE_DAC, WRITE_OWNER } from '../../ob/constants.js';
import { INHERIT_ONLY_ACE, type SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { WIDE } from '../../rtl/strings.js';
import { checkAccess } from '../../se/access-check.js';
import type { Token } from '../../se/token.js';
import * as io from '../constants.js';
import { Disposition, OpenAction } from '../constants.js';
import { File, type OpenPacket } from '../file.js';
import { DiskFile } from './disk-file.js';
import { FifoFile } from './fifo-file.js';
import { DirectoryNode, FileNode, type Node } from './node.js';
import { StreamFile } from './stream-file.js';

const ANY_CHANGE = io.ANY_WRITE_DATA | io.FILE_WRITE_ATTRIBUTES | DELETE | WRITE_DAC | WRITE_OWNER;
const OBJECT_INHERIT_ACE = 1;
const CONTAINER_INHERIT_ACE = 2;
const OVERWRITING = [Disposition.Supersede, Disposition.Overwrite, Disposition.OverwriteIf];

/** `path` is relative to `start`. */
export function openOnDisk(start: Node, path: string, packet: OpenPacket): File {
  const { options = 0, disposition } = packet;
  if (options & io.FILE_OPEN_BY_FILE_ID) return openExisting(findById(start, path), packet);
  const { directory, name, node } = start.files.locate(start, path.replace(/::\$DATA$/i, ''));
  if (path.endsWith('\\') && node instanceof FileNode) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  if (node) return openExisting(packet.isWide ? start.files.nativeTwinOf(node) : node, packet);
  if (!directory || disposition === Disposition.Open || disposition === Disposition.Overwrite)
    throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  if (path.endsWith('\\') && !(options & io.FILE_DIRECTORY_FILE)) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  try {
    return createNew(directory, name, packet);
  } catch (error) {
    // Another program of the host's may have made it in the meantime.
    const rival = error instanceof NtError && start.files.host.sharing && directory.find(name);
    if (!rival) throw error;
    return openExisting(rival, packet);
  }
}

/** The name is the eight bytes of the id. */
function findById({ files }: Node, name: string): Node {
  const bytes = WIDE.encode(name);
  const node = bytes.length === 8 && files.byId.get(Number(new DataView(bytes.buffer).getBigUint64(0, true)));
  if (!node) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return node;
}

/** Returns the rights granted. */
export function checkNodeAccess(node: Node, token: Token, desired: number): number {
  const { mapping } = File.type;
  const granted = checkAccess(token, node.descriptor, desired, mapping);
  const isLocked = node instanceof FileNode && node.record.attributes & io.FILE_ATTRIBUTE_READONLY;
  const barred = node.area.mode === 'read-only' ? ANY_CHANGE : isLocked ? io.ANY_WRITE_DATA : 0;
  if (mapGenericRights(desired, mapping) & barred) throw new NtError(status.STATUS_ACCESS_DENIED);
  return granted & ~barred;
}

function openExisting(node: Node, packet: OpenPacket): File {
  const { options = 0, attributes = 0, disposition, token } = packet;
  const { record } = node;
  const overwrites = OVERWRITING.includes(disposition);
  const supersedes = disposition === Disposition.Supersede;
  if (node.isDeletePending) throw new NtError(status.STATUS_DELETE_PENDING);
  if (disposition === Disposition.Create) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  if (node instanceof DirectoryNode && options & io.FILE_NON_DIRECTORY_FILE)
    throw new NtError(status.STATUS_FILE_IS_A_DIRECTORY);
  if (node instanceof DirectoryNode && overwrites) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  if (node instanceof FileNode && options & io.FILE_DIRECTORY_FILE) throw new NtError(status.STATUS_NOT_A_DIRECTORY);
  if (
    overwrites &&
    !supersedes &&
    record.attributes & ~attributes & (io.FILE_ATTRIBUTE_HIDDEN | io.FILE_ATTRIBUTE_SYSTEM)
  )
    throw new NtError(status.STATUS_ACCESS_DENIED);

  if (overwrites) checkNodeAccess(node, token, supersedes ? DELETE : io.FILE_WRITE_DATA);
  const access = checkNodeAccess(node, token, packet.access);
  if (node instanceof FileNode && node.isStream && access & (io.FILE_READ_DATA | io.ANY_WRITE_DATA))
    return FifoFile.open(node, access) ?? new StreamFile(node, access);
  const used = access | (overwrites ? io.FILE_WRITE_DATA : 0);
  record.sharing.check(used, packet.share);
  if (options & io.FILE_DELETE_ON_CLOSE) checkDeletable(node, record.sharing.imageCount > 0);
  if (overwrites && record.segment) throw new NtError(status.STATUS_USER_MAPPED_FILE);
  if (used & (io.FILE_READ_DATA | io.FILE_EXECUTE | io.ANY_WRITE_DATA))
    record.storage.open?.((used & io.ANY_WRITE_DATA) !== 0);

  const file = new DiskFile(node, access, packet);
  file.claimOrDelete(used);
  record.refresh();
  if (!overwrites) return file;
  try {
    file.resize(0);
    file.setAttributes(attributes | io.FILE_ATTRIBUTE_ARCHIVE);
  } catch (error) {
    file.dereference();
    throw error;
  }
  file.openAction = supersedes ? OpenAction.Superseded : OpenAction.Overwritten;
  return file;
}

function createNew(directory: DirectoryNode, name: string, packet: OpenPacket): DiskFile {
  const { options = 0, attributes = 0, access, token } = packet;
  const isDirectory = (options & io.FILE_DIRECTORY_FILE) !== 0;
  checkNodeAccess(directory, token, isDirectory ? io.FILE_ADD_SUBDIRECTORY : io.FILE_ADD_FILE);
  if (options & io.FILE_DELETE_ON_CLOSE && attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_CANNOT_DELETE);
  const node = directory.files.create(directory, name, isDirectory);
  const security = { ...inheritedSecurity(directory, isDirectory), ...packet.security };
  if (security.dacl !== undefined) node.record.security = token.newDescriptor(security);
  const file = new DiskFile(node, File.rightsIn(access), packet);
  file.claimOrDelete(file.access);
  file.setAttributes(attributes | node.record.attributes);
  file.openAction = OpenAction.Created;
  return file;
}

function inheritedSecurity({ record: { security } }: DirectoryNode, isDirectory: boolean): SecurityDescriptor {
  const dacl = security?.dacl
    ?.filter(({ flags }) => flags & (isDirectory ? CONTAINER_INHERIT_ACE : OBJECT_INHERIT_ACE))
    .map((ace) => ({ ...ace, flags: isDirectory ? ace.flags & ~INHERIT_ONLY_ACE : 0 }));
  return dacl?.length ? { dacl } : {};
}

export function checkDeletable({ ownArea, record }: Node, isInUse: boolean): void {
  if (isInUse || ownArea || record.attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_CANNOT_DELETE);
}
