// ObpLookupObjectName: the one walk from a name to an object, through directories and links, as far as an object
// that parses the rest for itself.
import type { Kernel } from '../kernel.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import type { ObjectAttributes } from './attributes.js';
import { Directory } from './directory.js';
import type { KernelObject, NamedClass } from './object.js';
import { SymbolicLink } from './symbolic-link.js';

/** A loop of links ends here. */
const MOST_LINKS = 32;

export interface Lookup<T extends KernelObject = KernelObject> {
  /** Whose handle `attributes.root` is. The kernel's own lookups have none. */
  caller?: Thread;
  type: NamedClass<T>;
  attributes: ObjectAttributes;
  /** For a `parse` method: what else the caller asks, such as a file's disposition. */
  context?: unknown;
}

/** Where a walk ends. It takes no reference. */
export type Destination =
  /** `rest` is for the object's `parse`. It begins with a backslash, unless the object is the lookup's own root. */
  | { object: KernelObject; rest: string }
  /** Only the last name is missing. */
  | { object?: undefined; directory: Directory; leaf: string };

export function resolveName(kernel: Kernel, lookup: Lookup): Destination {
  const { caller, attributes } = lookup;
  const root = attributes.root && caller ? caller.process.handles.open(attributes.root).object : undefined;
  let outcome = root ? walkFromHandle(root, attributes.name ?? '', lookup) : (attributes.name ?? '');
  for (let links = 0; typeof outcome === 'string'; links++) {
    if (links > MOST_LINKS) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
    if (!outcome.startsWith('\\')) throw new NtError(status.STATUS_OBJECT_PATH_SYNTAX_BAD);
    outcome = walk(kernel.objects.root, outcome === '\\' ? '' : outcome, lookup);
  }
  return outcome;
}

/** ObReferenceObjectByName, with no access check but what a `parse` makes. The caller owns a reference. */
export function referenceByName<T extends KernelObject>(kernel: Kernel, lookup: Lookup<T>): T {
  if (lookup.attributes.name === undefined) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const found = resolveName(kernel, lookup);
  if (!found.object) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  const object = found.object.parse?.(found.rest, lookup) ?? found.object.reference();
  if (object instanceof lookup.type) return object;
  object.dereference();
  throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
}

function walkFromHandle(root: KernelObject, name: string, lookup: Lookup): Destination | string {
  if (root.parse) return { object: root, rest: name };
  if (name.startsWith('\\')) throw new NtError(status.STATUS_OBJECT_PATH_SYNTAX_BAD);
  if (!(root instanceof Directory || root instanceof SymbolicLink))
    throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
  if (name === '') return { object: root, rest: '' };
  return walk(root, `\\${name}`, lookup);
}

/** `path` is empty or begins with a backslash. A string is the path that a link has made, to be walked from the top. */
function walk(start: KernelObject, path: string, { type, attributes }: Lookup): Destination | string {
  const { objects } = start.kernel;
  const ignoreCase = attributes.ignoreCase || type.type.ignoresCase;
  let [object, rest] = [start, path];
  while (rest !== '' && !object.parse) {
    if (!(object instanceof Directory)) throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
    const end = rest.indexOf('\\', 1);
    const leaf = end < 0 ? rest.slice(1) : rest.slice(1, end);
    if (leaf === '') throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    rest = rest.slice(1 + leaf.length);

    // \?? is in no directory: it means the DOS devices of whoever asks, and there is one set of those.
    const next: KernelObject | undefined =
      object === objects.root && leaf === '??' ? objects.dosDevices : object.find(leaf, ignoreCase);
    if (!next && rest === '') return { directory: object, leaf };
    if (!next) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
    if (next instanceof SymbolicLink && (rest !== '' || type.type !== SymbolicLink.type))
      return join(next.target, rest);
    object = next;
  }
  return { object, rest };
}

const join = (target: string, rest: string): string =>
  target.endsWith('\\') && rest ? target + rest.slice(1) : target + rest;
