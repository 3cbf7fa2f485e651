// Standard input and Ctrl+C on their way into a machine, as every host keeps them.
import { ByteQueue } from '../kernel/io/byte-queue.js';
import type { HostInput } from '../kernel/io/host.js';

/** Input that is all there goes in blocks of this size, however it arrived. */
export const INPUT_BLOCK = 1 << 16;
const CTRL_C = 3;

export class InputBuffer {
  readonly bytes = new ByteQueue();
  hasEnded = false;
  private isInterrupted = false;
  private readonly waiters = new Set<() => void>();

  push(data: Uint8Array): void {
    if (data.length > 0) this.bytes.push(data);
    this.wake();
  }

  /** From a raw terminal, where Ctrl+C is a key like any other. */
  pushKeys(data: Uint8Array): void {
    this.isInterrupted ||= data.includes(CTRL_C);
    this.push(data.filter((byte) => byte !== CTRL_C));
  }

  end(): void {
    this.hasEnded = true;
    this.wake();
  }

  interrupt(): void {
    this.isInterrupted = true;
    this.wake();
  }

  takeInterrupt(): boolean {
    const taken = this.isInterrupted;
    this.isInterrupted = false;
    return taken;
  }

  read(): HostInput {
    if (this.bytes.length > 0) return this.bytes.take(INPUT_BLOCK);
    return this.hasEnded ? 'end' : 'none';
  }

  wait(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.waiters.delete(finish);
        resolve();
      };
      const timer = setTimeout(finish, milliseconds);
      this.waiters.add(finish);
    });
  }

  private wake(): void {
    for (const finish of [...this.waiters]) finish();
  }
}
