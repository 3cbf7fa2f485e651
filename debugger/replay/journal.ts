// All that a run has taken from its host, so that it can be run again with the same answers and no repeated effect.
//
// The debugger reads images whenever someone looks, so answers about files are kept by what was asked, not by when.
// Changes to the host's files form one sequence, and an answer holds for one point in it. Input is kept in order.
import { type Host, type HostFailure, type HostResult, isFailure } from '../../kernel/io/host.js';
import { UserActions } from '../../machine/user-actions.js';

export type Answer = undefined | null | boolean | number | string | object;

export interface JournalData {
  hasEntropy: boolean;
  /** Whether the run saw others change the sizes of its open files. Absent from the oldest recordings. */
  hasSizes?: boolean;
  /** By the question, which includes how many changes had been made. */
  answers: Map<string, Answer>;
  /** The result of each change to the host's files. */
  changes: Answer[];
  /** By call: each answer, and how many times in a row it was given. */
  sequences: Map<string, [answer: Answer, times: number][]>;
  /** By file, version and block number. */
  blocks: Map<string, Uint8Array>;
}

const BLOCK_SIZE = 4096;
const FIRST_DESCRIPTOR = 3;
/** So that a recording can run on from where it was saved, it holds all of each opened file up to this size. */
const LARGEST_WHOLE_FILE = 64 << 20;

/** Shared by all the runs of one session. */
export class Journal {
  /** How much of each output has been passed on: bytes of streams 1 and 2, and notices at 0. */
  readonly shown = [0, 0, 0];
  readonly warnings = new Set<string>();
  /** Those given during the session, which come after the host's own. */
  readonly actions = new UserActions();
  /** The host's own descriptors, by the name under which a file's blocks are kept. */
  private readonly descriptors = new Map<string, number>();

  constructor(
    readonly live: Host,
    readonly data: JournalData = {
      hasEntropy: live.randomBytes !== undefined,
      hasSizes: live.size !== undefined && live.append !== undefined,
      answers: new Map(),
      changes: [],
      sequences: new Map(),
      blocks: new Map(),
    },
  ) {}

  descriptor({ name, path, mode, standard }: OpenFile): HostResult<number> {
    const descriptor = standard ?? this.descriptors.get(name) ?? this.live.open(path, mode);
    if (standard === undefined && !isFailure(descriptor)) this.descriptors.set(name, descriptor);
    return descriptor;
  }

  close(name: string): void {
    const descriptor = this.descriptors.get(name);
    if (descriptor !== undefined) this.live.close(descriptor);
    this.descriptors.delete(name);
  }

  read(file: OpenFile, offset: number, length: number): HostResult<Uint8Array> {
    const result = new Uint8Array(length);
    let done = 0;
    while (done < length) {
      const block = this.block(file, Math.floor((offset + done) / BLOCK_SIZE), offset + length);
      if (isFailure(block)) return block;
      const part = block.subarray((offset + done) % BLOCK_SIZE).subarray(0, length - done);
      if (part.length === 0) break;
      result.set(part, done);
      done += part.length;
    }
    return result.subarray(0, done);
  }

  /** Reads the rest of each file that has been opened since the last change. */
  complete(): void {
    for (const question of this.data.answers.keys()) {
      const [changes, call, path] = JSON.parse(question);
      const entry = call === 'open' && changes === this.data.changes.length ? this.live.stat(path) : undefined;
      if (!entry || isFailure(entry) || entry.size > LARGEST_WHOLE_FILE) continue;
      const wasOpen = this.descriptors.has(question);
      this.read({ name: question, path, mode: 'read', version: 0 }, 0, entry.size + 1);
      if (!wasOpen) this.close(question);
    }
  }

  dispose(): void {
    for (const name of this.descriptors.keys()) this.close(name);
  }

  /** A block that stops short of `end` is read again, since the file may have grown. What it held stays. */
  private block(file: OpenFile, index: number, end: number): HostResult<Uint8Array> {
    const key = `${file.name} ${file.version} ${index}`;
    const known = this.data.blocks.get(key);
    if (known && known.length >= Math.min(end - index * BLOCK_SIZE, BLOCK_SIZE)) return known;
    if (known && (!this.data.hasSizes || file.standard !== undefined)) return known;
    const descriptor = this.descriptor(file);
    const block = isFailure(descriptor) ? descriptor : this.live.read(descriptor, index * BLOCK_SIZE, BLOCK_SIZE);
    if (isFailure(block) || (known && known.length >= block.length)) return known ?? block;
    const kept = new Uint8Array(block);
    if (known) kept.set(known);
    this.data.blocks.set(key, kept);
    return kept;
  }
}

export interface OpenFile {
  name: string;
  path: string;
  mode: 'read' | 'write';
  /** How many times this run has changed it since it was opened. */
  version: number;
  /** The descriptor of a standard stream that is a file. */
  standard?: number;
}

export const standardFiles = (): OpenFile[] =>
  Array.from({ length: FIRST_DESCRIPTOR }, (_, standard) => ({
    name: `stream ${standard}`,
    path: '',
    mode: 'write',
    version: 0,
    standard,
  }));

export const failureOf = (result: unknown): HostFailure | undefined => (isFailure(result) ? result : undefined);
