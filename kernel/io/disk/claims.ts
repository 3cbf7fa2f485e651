// Sharing modes and byte locks as other machines on the same host see them.
import type { Kernel } from '../../kernel.js';
import type { HostClaim } from '../host.js';
import type { ShareAccess } from './share-access.js';

/** Above the FILE_SHARE bits, which are the uses of an open. */
export const READS_BYTES = 0x8;
export const WRITES_BYTES = 0x10;
const NANOSECONDS_PER_MS = 1e6;
const LONGEST_PATIENCE_MS = 1000;

export type Use = Omit<HostClaim, 'file'>;

export class Claims {
  private refusedAt: number | undefined;

  constructor(private readonly kernel: Kernel) {}

  /**
   * Returns the way to give it up, or undefined if another machine is in the way. A guest that sleeps and tries again
   * has taken no real time, so the next try is given as long as it slept.
   */
  take({ identity: file }: ShareAccess, use: Use): (() => void) | undefined {
    const { io, clock } = this.kernel;
    const { sharing } = io.host;
    if (!sharing || file === undefined || use.uses === 0) return () => {};
    const slept = (clock.now - (this.refusedAt ?? clock.now)) / NANOSECONDS_PER_MS;
    const ticket = sharing.claim({ file, ...use }, Math.min(slept, LONGEST_PATIENCE_MS));
    this.refusedAt = ticket === undefined ? clock.now : undefined;
    return ticket === undefined ? undefined : () => sharing.release(ticket);
  }

  barsTransfer({ identity: file }: ShareAccess, start: number, length: number, isWrite: boolean): boolean {
    const { sharing } = this.kernel.io.host;
    if (!sharing || file === undefined) return false;
    return sharing.isBarred({
      file,
      start,
      end: start + length,
      uses: isWrite ? WRITES_BYTES : READS_BYTES,
      refuses: 0,
    });
  }
}
