// A report's files: what was done to them, and their contents.
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';
import { FileClass, OpenAction } from '../../kernel/io/constants.js';
import { DiskFile } from '../../kernel/io/disk/disk-file.js';
import { FileNode, type Node } from '../../kernel/io/disk/node.js';
import { ANY_WRITE_IN_PLACE, SEC_IMAGE } from '../../kernel/mm/constants.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { baseName } from '../../kernel/rtl/paths.js';
import { objectAt, objectOf, type SeenCall } from '../inspection/intercept.js';
import { type Ledger, succeeded, type Watcher } from './ledger.js';
import type { DroppedFile, FileEntry } from './types.js';

/** The most bytes that are hashed of one file, and the most that are held of all the deleted ones. */
const MOST_BYTES = 256 << 20;
const LONGEST_NAME = 80;

type Contents = Pick<FileEntry, 'size' | 'sha256'> & { bytes?: Uint8Array };

function contentsOf(node: Node): Contents {
  if (!(node instanceof FileNode)) return {};
  const { size, record } = node;
  try {
    const bytes = size <= MOST_BYTES ? record.read(0, size).slice() : undefined;
    return { size, bytes, sha256: bytes && bytesToHex(sha256(bytes)) };
  } catch (error) {
    if (error instanceof NtError) return { size };
    throw error;
  } finally {
    if (record.useCount === 0) record.storage.close?.();
  }
}

export class FileWatch {
  /** By node, so that a file is followed through its renamings. */
  private readonly nodes = new Map<FileEntry, Node>();
  private readonly written = new Set<Node>();
  private readonly deleted = new WeakMap<Node, Contents & { path: string }>();
  private heldBytes = 0;

  constructor(private readonly ledger: Ledger) {
    const { kernel } = ledger;
    kernel.events.removeNotify.add((node) => {
      if (!this.note(kernel.currentThread?.process.id ?? 0, 'deleted', node)) return;
      const { bytes, ...facts } = contentsOf(node);
      const isHeld = bytes && this.written.has(node) && this.heldBytes + bytes.length <= MOST_BYTES;
      if (isHeld) this.heldBytes += bytes.length;
      this.deleted.set(node, { ...facts, path: node.path, ...(isHeld && { bytes }) });
    });
  }

  get watchers(): Record<string, Watcher> {
    const transfer =
      (action: FileEntry['action']): Watcher =>
      (call, [handle]) =>
        this.ifDone(call, handle, action);
    return {
      NtReadFile: transfer('read'),
      NtReadFileScatter: transfer('read'),
      NtWriteFile: transfer('written'),
      NtWriteFileGather: transfer('written'),
      NtCreateSection: (call, [, , , , protection, attributes, handle]) =>
        Number(attributes) & SEC_IMAGE
          ? undefined
          : this.ifDone(call, handle, Number(protection) & ANY_WRITE_IN_PLACE ? 'written' : 'read'),
      NtCreateFile:
        (call, [result]) =>
        (status) => {
          const file = succeeded(status) && objectAt(call, result);
          if (file instanceof DiskFile && file.openAction !== OpenAction.Opened)
            this.note(call.process.id, file.node instanceof FileNode ? 'written' : 'directory-created', file.node);
        },
      NtSetInformationFile: (call, [handle, , , , kind]) => {
        if (kind === FileClass.EndOfFile) return this.ifDone(call, handle, 'written');
        if (kind === FileClass.Link) return this.ifDone(call, handle, 'linked');
        return kind === FileClass.Rename ? this.ifDone(call, handle, 'renamed') : undefined;
      },
    };
  }

  entries(): FileEntry[] {
    const known = new Map<Node, Contents>();
    return this.ledger.entries('files').map((entry) => {
      const node = this.nodes.get(entry) as Node;
      const { size, sha256 } = known.get(node) ?? this.deleted.get(node) ?? contentsOf(node);
      known.set(node, { size, sha256 });
      return { ...entry, ...(size !== undefined && { size }), ...(sha256 && { sha256 }) };
    });
  }

  /** The number makes each name unique, and none a device's; the ending keeps a click from running it. */
  *dropped(): Generator<DroppedFile> {
    for (const [index, node] of [...this.written].entries()) {
      const { bytes, path } = this.deleted.get(node) ?? { ...contentsOf(node), path: node.path };
      const name = baseName(path)
        .replace(/[^\w.-]/g, '_')
        .slice(-LONGEST_NAME);
      if (bytes) yield { name: `${index + 1}-${name}.bin`, path, bytes };
    }
  }

  private ifDone(call: SeenCall, handle: unknown, action: FileEntry['action']): ReturnType<Watcher> {
    const file = objectOf(call, handle);
    if (!(file instanceof DiskFile)) return undefined;
    const { node, path } = file;
    return (status) => succeeded(status) && this.note(call.process.id, action, node, path);
  }

  private note(pid: number, action: FileEntry['action'], node: Node, path = node.path): boolean {
    const facts = { action, path, ...(action === 'renamed' && { to: node.path }) };
    const entry = this.ledger.add('files', pid, facts, [facts, node.record.id]);
    if (entry) this.nodes.set(entry, node);
    if (entry && action === 'written') this.written.add(node);
    return entry !== undefined;
  }
}
