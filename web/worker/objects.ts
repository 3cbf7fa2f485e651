// Answers about kernel objects: the namespace, a process's handles, and the open windows.
import { openHandles } from '../../debugger/views/objects.js';
import { Directory } from '../../kernel/ob/directory.js';
import type { KernelObject } from '../../kernel/ob/object.js';
import { SymbolicLink } from '../../kernel/ob/symbolic-link.js';
import { printable } from '../../kernel/rtl/format.js';
import { windowViews } from '../../kernel/win32k/view.js';
import type { WindowView } from '../../kernel/win32k/view-types.js';
import type { Run } from './run.js';

export interface ObjectRow {
  path: string;
  depth: number;
  name: string;
  type: string;
  /** Where a link leads, or how many handles there are to anything else. */
  detail: string;
  /** Undefined unless it is a directory. */
  isOpen?: boolean;
  /** Of its OBJECT_HEADER. */
  header: number;
}

export interface HandleRow {
  handle: number;
  access: number;
  text: string;
  header: number;
}

/** A guest can nest directories without end, and even in a ring. */
const DEEPEST = 32;

function detailOf(object: KernelObject): string {
  if (object instanceof SymbolicLink) return `→ ${printable(object.target)}`;
  const { HandleCount: count } = object.header;
  return count === 0 ? '' : `${count} handle${count === 1 ? '' : 's'}`;
}

export function namespace({ session }: Run, opened: Record<string, boolean>): ObjectRow[] {
  const rowsIn = (directory: Directory, parent: string, depth: number): ObjectRow[] =>
    [...directory.entries()]
      .sort((a, b) => a.name.localeCompare(b.name, 'en'))
      .flatMap(({ name, object }) => {
        const path = `${parent}\\${name}`;
        const isOpen = object instanceof Directory && depth < DEEPEST ? (opened[path] ?? false) : undefined;
        const about = { type: object.type.name, detail: detailOf(object), header: object.header.address };
        const inside = isOpen && object instanceof Directory ? rowsIn(object, path, depth + 1) : [];
        return [{ path, depth, name: printable(name), isOpen, ...about }, ...inside];
      });
  return rowsIn(session.kernel.objects.root, '', 0);
}

export const handles = ({ subject }: Run): HandleRow[] =>
  openHandles(subject.process).map(({ handle, access, object }) => ({
    handle,
    access,
    text: printable(object.describe()),
    header: object.header.address,
  }));

export const windows = ({ session }: Run): WindowView[] =>
  windowViews(session.kernel).filter(({ isVisible }) => isVisible);
