// When a file may be given another name: in place of the one that it has, beside it, or as its short form.
import { DELETE } from '../../ob/constants.js';
import { NtError } from '../../rtl/errors.js';
import { isShortName } from '../../rtl/paths.js';
import * as status from '../../rtl/status.js';
import { foldCase } from '../../rtl/strings.js';
import type { Token } from '../../se/token.js';
import * as io from '../constants.js';
import type { Place } from './file-system.js';
import { DirectoryNode, FileNode, type Node } from './node.js';
import { checkNodeAccess } from './open.js';

const MOST_LINKS = 1024;

export function renameNode(node: Node, token: Token, target: Place, replaces: boolean): void {
  if (node.ownArea || !node.parent || holdsOpenFiles(node)) throw new NtError(status.STATUS_ACCESS_DENIED);
  const directory = checkDestination(node, token, target);
  const replaced = target.node === node ? undefined : target.node;
  if (replaced) checkReplaceable(replaced, token, replaces);
  if (replaced?.record.sharing === node.record.sharing) throw new NtError(status.STATUS_SHARING_VIOLATION);
  if (target.node !== node || target.name !== node.name) node.files.move(node, directory, target.name, replaced);
}

export function linkNode(node: Node, token: Token, target: Place, replaces: boolean): void {
  if (!(node instanceof FileNode)) throw new NtError(status.STATUS_FILE_IS_A_DIRECTORY);
  if (!node.parent || node.area.mode === 'read-only') throw new NtError(status.STATUS_ACCESS_DENIED);
  const directory = checkDestination(node, token, target);
  if (replaces && target.node?.record.sharing === node.record.sharing) return;
  if (target.node) checkReplaceable(target.node, token, replaces);
  if (node.record.linkCount >= MOST_LINKS) throw new NtError(status.STATUS_TOO_MANY_LINKS);
  node.files.addLink(node, directory, target.name, target.node);
}

export function setShortName(node: Node, name: string): void {
  if (!node.parent || !isShortName(name)) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if ((node.parent.find(name) ?? node) !== node) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  node.parent.shortNames.set(node.name, foldCase(name));
}

function checkDestination(node: Node, token: Token, { directory }: Place): DirectoryNode {
  if (!directory) throw new NtError(status.STATUS_ACCESS_DENIED);
  if (directory.lineage.includes(node)) throw new NtError(status.STATUS_SHARING_VIOLATION);
  if (directory.lineage.at(-1) !== node.lineage.at(-1)) throw new NtError(status.STATUS_NOT_SAME_DEVICE);
  checkNodeAccess(directory, token, node instanceof FileNode ? io.FILE_ADD_FILE : io.FILE_ADD_SUBDIRECTORY);
  return directory;
}

function checkReplaceable(node: Node, token: Token, replaces: boolean): void {
  const { useCount, attributes } = node.record;
  if (!replaces) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  if (!(node instanceof FileNode) || useCount > 0 || attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_ACCESS_DENIED);
  checkNodeAccess(node, token, DELETE);
}

/** A directory cannot be renamed while something below it is open, or is a mount. */
function holdsOpenFiles(node: Node): boolean {
  const below = node instanceof DirectoryNode ? node.knownChildren : [];
  for (const each of below) {
    if (each.openCount > 0 || each.ownArea) return true;
    if (each instanceof DirectoryNode) for (const child of each.knownChildren) below.push(child);
  }
  return false;
}
