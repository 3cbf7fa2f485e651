// What a user's runs on one host agree on: who has which file open or locked, and who has which process ids.
// Node cannot lock files, so a claim is a file in a shared folder, whose name says what it claims. It is empty while it
// is checked against the others, and then it is held. One whose process has gone is void, and anyone may delete it.
import { lstatSync, mkdirSync, readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { HostClaim, HostSharing } from '../../kernel/io/host.js';
import { SETTING_RANGES } from '../settings.js';

const VERSION = 1;
const OTHERS_WRITE = 0o022;
const RETRY_MS = 3;
/** A run that was suspended in the middle of a claim is not waited for longer than this. */
const LONGEST_TIE_MS = 2000;

type State = 'wanted' | 'held';

const pause = (milliseconds: number): unknown =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const keyOf = ({ file }: HostClaim): string => file.replaceAll(':', '-');

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Throws an Error that names the cause if the folder cannot be trusted. */
function sharedFolder(): string {
  const user = process.getuid?.();
  const folder = join(tmpdir(), `minint-runs-${VERSION}-${user ?? 'user'}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (user !== undefined && (!stats.isDirectory() || stats.uid !== user || stats.mode & OTHERS_WRITE))
    throw new Error(`cannot use ${folder}: it is not yours alone; remove it, or set TMPDIR`);
  return folder;
}

export class OtherRuns implements HostSharing {
  private readonly folder = sharedFolder();
  /** One process may have several machines. */
  private readonly self = `${process.pid}.${Math.random().toString(36).slice(2)}`;
  private readonly held = new Map<number, string>();
  private tickets = 0;

  /** The lowest that no living run has. */
  takeRunNumber(): number {
    for (const name of readdirSync(this.folder)) this.isAbandoned(name);
    for (let number = 0; number < SETTING_RANGES.runNumber[1]; number++)
      if (this.claim({ file: `run${number}`, start: 0, end: 1, uses: 1, refuses: 1 }, 0)) return number;
    throw new Error('too many programs are being run with --host at once');
  }

  claim(claim: HostClaim, patience: number): number | undefined {
    const ticket = ++this.tickets;
    const { start, end, uses, refuses } = claim;
    const path = join(this.folder, [keyOf(claim), this.self, ticket, start, end, uses, refuses].join('_'));
    for (const since = performance.now(); ; pause(RETRY_MS * Math.random())) {
      writeFileSync(path, '');
      const rivals = this.rivalsOf(claim);
      if (rivals.length === 0) break;
      rmSync(path, { force: true });
      if (performance.now() - since >= (rivals.includes('held') ? patience : LONGEST_TIE_MS)) return undefined;
    }
    truncateSync(path, 1);
    this.held.set(ticket, path);
    return ticket;
  }

  isBarred(claim: HostClaim): boolean {
    return this.rivalsOf(claim).includes('held');
  }

  release(ticket: number): void {
    const path = this.held.get(ticket);
    if (path) rmSync(path, { force: true });
    this.held.delete(ticket);
  }

  dispose(): void {
    for (const ticket of this.held.keys()) this.release(ticket);
  }

  private rivalsOf(claim: HostClaim): State[] {
    const prefix = `${keyOf(claim)}_`;
    return readdirSync(this.folder).flatMap((name) => {
      if (!name.startsWith(prefix)) return [];
      const [, owner, , start, end, uses, refuses] = name.split('_');
      const overlaps = Number(start) < claim.end && claim.start < Number(end);
      const clashes = overlaps && (Number(uses) & claim.refuses || Number(refuses) & claim.uses);
      if (!clashes || owner === this.self || this.isAbandoned(name)) return [];
      return statSync(join(this.folder, name), { throwIfNoEntry: false })?.size ? 'held' : 'wanted';
    });
  }

  /** Deletes it if so. */
  private isAbandoned(name: string): boolean {
    if (isAlive(Number.parseInt(name.split('_')[1], 10))) return false;
    rmSync(join(this.folder, name), { force: true });
    return true;
  }
}
