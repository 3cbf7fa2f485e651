// Opening a file or directory on a drive: dispositions, security, attributes and sharing, in NTFS's order.
import { DELETE, MAXIMUM_ALLOWED, mapGenericRights, WRITE_DAC, WRITE_OWNER } from '../../ob/constants.js';
import { INHERIT_ONLY_ACE, type SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { checkAccess } from '../../se/access-check.js';
import type { Token } from '../../se/token.js';
import * as io from '../constants.js';
import { Disposition, OpenAction } from '../constants.js';
import { File, type Opened, type OpenRequest } from '../file.js';
import { DiskFile } from './disk-file.js';
import type { FileSystem } from './file-system.js';
import { DirectoryNode, FileNode, type Node } from './node.js';

const ANY_CHANGE = io.ANY_WRITE_DATA | io.FILE_WRITE_ATTRIBUTES | DELETE | WRITE_DAC | WRITE_OWNER;
const OBJECT_INHERIT_ACE = 1;
const CONTAINER_INHERIT_ACE = 2;
const OVERWRITING = [Disposition.Supersede, Disposition.Overwrite, Disposition.OverwriteIf];

export function openOnDisk(files: FileSystem, token: Token, path: string, request: OpenRequest): Opened<DiskFile> {
  const { options = 0, disposition } = request;
  const { directory, name, node } = files.locate(path.replace(/::\$DATA$/i, ''));
  const mustBeDirectory = (options & io.FILE_DIRECTORY_FILE) !== 0;
  if (mustBeDirectory && OVERWRITING.includes(disposition)) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (path.endsWith('\\') && node instanceof FileNode) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  if (node) return openExisting(node, token, request);
  if (!directory || disposition === Disposition.Open || disposition === Disposition.Overwrite)
    throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  if (path.endsWith('\\') && !mustBeDirectory) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  return { file: createNew(directory, name, token, request), action: OpenAction.Created };
}

/** Returns the rights granted. */
export function checkNodeAccess(node: Node, token: Token, desired: number): number {
  const { mapping } = File.type;
  const granted = checkAccess(token, node.descriptor, desired, mapping);
  const isLocked = node instanceof FileNode && node.attributes & io.FILE_ATTRIBUTE_READONLY;
  const barred = node.area.mode === 'read-only' ? ANY_CHANGE : isLocked ? io.ANY_WRITE_DATA : 0;
  if (mapGenericRights(desired, mapping) & barred) throw new NtError(status.STATUS_ACCESS_DENIED);
  return granted & ~barred;
}

function openExisting(node: Node, token: Token, request: OpenRequest): Opened<DiskFile> {
  const { options = 0, attributes = 0, disposition } = request;
  const overwrites = OVERWRITING.includes(disposition);
  if (node.isDeletePending) throw new NtError(status.STATUS_DELETE_PENDING);
  if (disposition === Disposition.Create) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  if (node instanceof DirectoryNode && (overwrites || options & io.FILE_NON_DIRECTORY_FILE))
    throw new NtError(status.STATUS_FILE_IS_A_DIRECTORY);
  if (node instanceof FileNode && options & io.FILE_DIRECTORY_FILE) throw new NtError(status.STATUS_NOT_A_DIRECTORY);
  if (overwrites && node.attributes & ~attributes & (io.FILE_ATTRIBUTE_HIDDEN | io.FILE_ATTRIBUTE_SYSTEM))
    throw new NtError(status.STATUS_ACCESS_DENIED);

  const implied = overwrites ? io.FILE_WRITE_DATA : 0;
  if (implied) checkNodeAccess(node, token, implied);
  const access = checkNodeAccess(node, token, request.access);
  node.sharing.check(access | implied, request.share);
  if (options & io.FILE_DELETE_ON_CLOSE) checkDeletable(node);
  if (node instanceof FileNode && (access | implied) & (io.FILE_READ_DATA | io.FILE_EXECUTE | io.ANY_WRITE_DATA))
    node.storage.open?.(((access | implied) & io.ANY_WRITE_DATA) !== 0);
  if (node instanceof FileNode) node.refresh();

  const file = new DiskFile(node, access, request);
  if (!overwrites) return { file, action: OpenAction.Opened };
  try {
    file.resize(0);
    file.setAttributes(attributes | io.FILE_ATTRIBUTE_ARCHIVE);
  } catch (error) {
    file.dereference();
    throw error;
  }
  return { file, action: disposition === Disposition.Supersede ? OpenAction.Superseded : OpenAction.Overwritten };
}

function createNew(directory: DirectoryNode, name: string, token: Token, request: OpenRequest): DiskFile {
  const { options = 0, attributes = 0, access } = request;
  const isDirectory = (options & io.FILE_DIRECTORY_FILE) !== 0;
  checkNodeAccess(directory, token, isDirectory ? io.FILE_ADD_SUBDIRECTORY : io.FILE_ADD_FILE);
  if (options & io.FILE_DELETE_ON_CLOSE && attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_CANNOT_DELETE);
  const node = directory.files.create(directory, name, isDirectory);
  const security = { ...inheritedSecurity(directory, isDirectory), ...request.security };
  if (security.dacl !== undefined) node.security = token.newDescriptor(security);
  const { mapping } = File.type;
  const file = new DiskFile(node, access & MAXIMUM_ALLOWED ? mapping.all : mapGenericRights(access, mapping), request);
  file.setAttributes(attributes | node.attributes);
  return file;
}

function inheritedSecurity({ security }: DirectoryNode, isDirectory: boolean): SecurityDescriptor {
  const dacl = security?.dacl
    ?.filter(({ flags }) => flags & (isDirectory ? CONTAINER_INHERIT_ACE : OBJECT_INHERIT_ACE))
    .map((ace) => ({ ...ace, flags: isDirectory ? ace.flags & ~INHERIT_ONLY_ACE : 0 }));
  return dacl?.length ? { dacl } : {};
}

export function checkDeletable(node: Node): void {
  const isMapped = node instanceof FileNode && (node.imageCount > 0 || node.segment !== undefined);
  if (isMapped || node.ownArea || node.attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_CANNOT_DELETE);
}
