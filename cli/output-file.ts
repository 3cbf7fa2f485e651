// A file that an option names, streamed in constant memory. It is written under another name until it is whole, so a
// failure never replaces a good file with half of one. A device, a pipe or an inherited descriptor is written in place.
import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Outlet, standardOutlet } from '../machine/node/outlet.js';
import { checkNotInput, claimOutput, identify, isInput } from './claims.js';
import { atEnd, watchOutlet } from './ending.js';
import { causeOf, Refusal, say } from './refusal.js';

const BUFFER_SIZE = 1 << 16;
/** Text that waits longer outlives V8's young generation, in a thousand pieces that must each be copied. */
const LONGEST_PENDING = 1 << 11;
const MOST_BYTES_PER_UNIT = 3;
const { O_WRONLY, O_NONBLOCK = 0, W_OK } = fs.constants;
const INHERITED = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/;
const STANDARD_NAMES: Record<string, 1 | 2> = { '/dev/stdout': 1, '/dev/stderr': 2 };

export class OutputFile {
  private readonly outlet: Outlet;
  /** Undefined for what is written in place, and once it is closed. */
  private replacement: Replacement | undefined;
  private pending = '';
  private readonly buffer = Buffer.allocUnsafe(BUFFER_SIZE);
  private buffered = 0;

  /** With no name, it is stderr. What has not been closed when the command ends is thrown away. */
  constructor(private readonly name = '/dev/stderr') {
    checkNotInput(name);
    try {
      const inPlace = openInPlace(name);
      if (!inPlace) this.replacement = new Replacement(name);
      this.outlet = inPlace ?? (this.replacement as Replacement).outlet;
    } catch (error) {
      throw error instanceof Refusal ? error : cannotWrite(name, error);
    }
    watchOutlet(this.outlet, name);
    atEnd(() => this.discard());
  }

  write(data: string | Uint8Array): void {
    if (typeof data !== 'string') {
      this.flush();
      this.outlet.write(data);
      return;
    }
    this.pending += data;
    if (this.pending.length < LONGEST_PENDING) return;
    if (this.buffered + MOST_BYTES_PER_UNIT * this.pending.length > BUFFER_SIZE) this.flush();
    this.buffered += this.buffer.write(this.pending, this.buffered);
    this.pending = '';
  }

  get isStandardOutput(): boolean {
    return this.outlet === standardOutlet(1);
  }

  /** Leaves a hole of that many zeros. False if this is not a file that can have one. */
  skip(length: number): boolean {
    this.flush();
    if (this.replacement) this.replacement.position += length;
    return this.replacement !== undefined;
  }

  /** For what may share a screen with other output, before that is written. */
  catchUp(): void {
    if (!this.replacement) this.flush();
  }

  /** False if a write failed, which has been reported. */
  close(): boolean {
    this.flush();
    const isWhole = !this.outlet.failure && !isInput(this.name);
    try {
      if (isWhole) this.replacement?.commit();
    } catch (error) {
      throw cannotWrite(this.name, error);
    } finally {
      this.discard();
    }
    return isWhole;
  }

  /** After a run that was refused, there may be something to tell, but nothing that is worth an earlier file. */
  closeUnlessReplacing(): void {
    if (!this.replacement || !fs.existsSync(this.name)) this.close();
    else say(`${this.name} was left as it was`);
  }

  private discard(): void {
    this.replacement?.release();
    this.replacement = undefined;
  }

  private flush(): void {
    this.outlet.write(this.buffer.subarray(0, this.buffered));
    this.outlet.write(this.pending);
    [this.buffered, this.pending] = [0, ''];
  }
}

const cannotWrite = (name: string, error: unknown): Refusal => new Refusal(`cannot write ${name}: ${causeOf(error)}`);

/** Undefined for a regular file of our own to replace. */
function openInPlace(name: string): Outlet | undefined {
  const identity = identify(name);
  const redirected = [1, 2].find((stream) => identity && identify(stream) === identity);
  const inherited = STANDARD_NAMES[name] ?? Number(INHERITED.exec(name)?.[1] ?? redirected);
  if (inherited === 1 || inherited === 2) return standardOutlet(inherited);
  if (inherited >= 0 && identity) return new Outlet((bytes) => fs.writeSync(inherited, bytes));
  const stats = fs.statSync(name, { throwIfNoEntry: false });
  if (!stats || stats.isFile()) return undefined;
  const open = (): number => fs.openSync(name, O_WRONLY | O_NONBLOCK);
  let descriptor: number | undefined;
  try {
    descriptor = open();
  } catch (error) {
    // A named pipe cannot be opened before it has a reader, so each write tries again.
    if (!stats.isFIFO() || (error as NodeJS.ErrnoException).code !== 'ENXIO') throw error;
  }
  return new Outlet((bytes) => {
    descriptor ??= open();
    return fs.writeSync(descriptor, bytes);
  });
}

/** Where a name leads, though the last link may lead to nothing yet. */
function followLinks(name: string): string {
  const path = join(fs.realpathSync.native(dirname(name)), basename(name));
  const isLink = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(dirname(path), fs.readlinkSync(path))) : path;
}

class Replacement {
  position = 0;
  readonly outlet = new Outlet((bytes) => {
    const count = fs.writeSync(this.descriptor, bytes, 0, bytes.length, this.position);
    this.position += count;
    return count;
  });
  private readonly target: string;
  private readonly temporary: string;
  private readonly descriptor: number;
  private readonly unclaim: () => void;
  private isOpen = true;

  constructor(name: string) {
    this.target = followLinks(name);
    this.temporary = `${this.target}.${process.pid}.part`;
    const earlier = fs.statSync(this.target, { throwIfNoEntry: false });
    if (earlier) fs.accessSync(this.target, W_OK);
    this.unclaim = claimOutput(this.target, name);
    try {
      this.descriptor = fs.openSync(this.temporary, 'wx', earlier?.mode);
    } catch (error) {
      this.unclaim();
      throw error;
    }
  }

  commit(): void {
    fs.ftruncateSync(this.descriptor, this.position);
    this.isOpen = false;
    fs.closeSync(this.descriptor);
    fs.renameSync(this.temporary, this.target);
  }

  release(): void {
    this.unclaim();
    if (this.isOpen) fs.closeSync(this.descriptor);
    fs.rmSync(this.temporary, { force: true });
  }
}
