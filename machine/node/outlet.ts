// Bytes on their way out of this process. A write never waits long for a reader, so timers and signals are still heard:
// what a full pipe will not take is kept, and whoever produces it must stand still until the outlet has drained.
import { type BigIntStats, fstatSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';

const RETRY_MS = 2;
/** For this long a write waits for room itself, which is all that a reader who keeps up needs. */
const PATIENCE_MS = 20;
/** An empty pipe takes this much at once, so a run that says little need not load Node's streams. */
const SMALLEST_PIPE = 4096;
/** A full pipe; a named one that nobody has opened yet. */
const NOT_YET = ['EAGAIN', 'ENXIO'];

/** The same for every name of a file. */
export const identityOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

export class Outlet {
  /** Once a write has failed, the rest is dropped. */
  failure: NodeJS.ErrnoException | undefined;
  onFailure = (): void => {};
  private backlog: Uint8Array[] = [];

  /** `send` writes some of the bytes, and returns how many. */
  constructor(private readonly send: (bytes: Uint8Array) => number) {}

  get isStalled(): boolean {
    return this.backlog.length > 0;
  }

  /** False if the outlet has failed. */
  write(data: string | Uint8Array): boolean {
    if (this.failure || data.length === 0) return !this.failure;
    const wasStalled = this.isStalled;
    this.backlog.push(typeof data === 'string' ? Buffer.from(data) : data);
    if (!wasStalled) this.drain(PATIENCE_MS);
    // The caller may use its bytes again.
    if (this.isStalled) this.backlog.push(Buffer.from(this.backlog.pop() as Uint8Array));
    return !this.failure;
  }

  /** Sends what is kept, and waits for room for up to that many milliseconds. */
  drain(patience: number): void {
    for (let end: number | undefined; !this.sendBacklog(); ) {
      end ??= performance.now() + patience;
      if (performance.now() >= end) return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }

  /** False if there is no room. */
  private sendBacklog(): boolean {
    const { backlog } = this;
    let sent = 0;
    try {
      while (sent < backlog.length) {
        const count = this.send(backlog[sent]);
        if (count < backlog[sent].length) backlog[sent] = backlog[sent].subarray(count);
        else sent++;
      }
    } catch (error) {
      if (!NOT_YET.includes((error as NodeJS.ErrnoException).code ?? '')) this.fail(error as NodeJS.ErrnoException);
    }
    backlog.splice(0, sent);
    return !this.isStalled;
  }

  private fail(error: NodeJS.ErrnoException): void {
    this.failure = error;
    this.backlog = [];
    this.onFailure();
  }
}

const standardOutlets = new Map<string, Outlet>();
const byStream: Outlet[] = [];
const unblocked = new Set<NodeJS.WriteStream>();
let blockingAllowance = SMALLEST_PIPE;

/** Streams that share a pipe share an outlet, so that what they say stays in order. */
export function standardOutlet(stream: 1 | 2): Outlet {
  if (byStream[stream]) return byStream[stream];
  const stats = fstatSync(stream, { bigint: true });
  const isPipe = stats.isFIFO() || stats.isSocket();
  const key = isPipe && stats.ino !== 0n ? identityOf(stats) : `stream ${stream}`;
  byStream[stream] = standardOutlets.get(key) ?? new Outlet(senderTo(stream, isPipe));
  standardOutlets.set(key, byStream[stream]);
  return byStream[stream];
}

function senderTo(stream: 1 | 2, isPipe: boolean): (bytes: Uint8Array) => number {
  const nodeStream = (): NodeJS.WriteStream => (stream === 1 ? process.stdout : process.stderr);
  const isWindowsConsole = process.platform === 'win32' && isatty(stream);
  let written = 0;
  return (bytes) => {
    // Only Node's own stream can write UTF-8 to a Windows console.
    if (isWindowsConsole) {
      nodeStream().write(bytes);
      return bytes.length;
    }
    // And making it is the only way to have a full pipe refuse a write, rather than block in it.
    written += bytes.length;
    if (isPipe && written > blockingAllowance) unblocked.add(nodeStream());
    return writeSync(stream, bytes);
  };
}

/** From now on not even a first write blocks, as it would in a pipe that another process has filled. */
export function neverBlock(): void {
  blockingAllowance = 0;
}

/** Other processes may share the pipes. Node does this itself at an exit, but not at a death by signal. */
export function restoreBlocking(): void {
  for (const stream of unblocked)
    (stream as { _handle?: { setBlocking(on: boolean): void } })._handle?.setBlocking(true);
}
