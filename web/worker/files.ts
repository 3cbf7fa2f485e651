// The project's files as the machine gets them, those that the guest has written in C:\work, and dumps.
import { DirectoryNode, type Node } from '../../kernel/io/disk/node.js';
import { MemoryStorage } from '../../kernel/io/disk/storage.js';
import { dosDeviceIn, WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { makeDump } from '../../machine/dump/index.js';
import { asBytes } from '../../machine/dump/pieces.js';
import type { DumpKind } from '../../machine/library/machine-types.js';
import type { Files, Project } from '../protocol.js';
import { editedFiles } from './images.js';
import type { Run } from './run.js';

/** A larger file can be downloaded while its run lasts, but is not copied to the page. */
const LARGEST_KEPT = 64 << 20;

const relative = (path: string): string => path.slice(WORK_DIRECTORY.length + 1).replaceAll('\\', '/');

export const filesOf = (project: Project): Files =>
  Object.fromEntries(Object.entries(editedFiles(project)).filter(([name]) => !dosDeviceIn(name)));

/** It goes only by what the kernel knows already: a question to the host would be part of the run. */
function changedUnder(node: Node): Node[] {
  if (node instanceof DirectoryNode) return node.knownChildren.flatMap(changedUnder);
  return node.isChanged ? [node] : [];
}

const changed = ({ session }: Run): Node[] =>
  session.kernel.io.files
    .drive(WORK_DIRECTORY[0])
    .knownChildren.filter(({ path }) => path === WORK_DIRECTORY)
    .flatMap(changedUnder);

function contentsOf({ files }: Run, node: Node): Uint8Array {
  const { storage } = node.record;
  const base = (node.origin && files[relative(node.hostPath)]) ?? new Uint8Array();
  return storage instanceof MemoryStorage ? storage.contentsOver(base) : base;
}

export const written = (run: Run): { name: string; size: number }[] =>
  changed(run).map(({ path, size }) => ({ name: relative(path), size }));

export function writtenFile(run: Run, name: string): Uint8Array | undefined {
  const node = changed(run).find(({ path }) => relative(path) === name);
  return node && contentsOf(run, node);
}

export function outputsOf(run: Run): Files {
  const kept = changed(run).filter(({ size }) => size <= LARGEST_KEPT);
  return Object.fromEntries(kept.map((node) => [relative(node.path), contentsOf(run, node)]));
}

export const dump = ({ subject }: Run, kind: DumpKind): Blob =>
  new Blob([...asBytes(makeDump(kind, subject).pieces)] as BlobPart[]);
