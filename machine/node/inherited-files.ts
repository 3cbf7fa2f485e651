// Standard streams that are files. Each shares its position with the shell, and Node can neither ask for that nor
// set it. So transfers in sequence go by the shared position, and others by their offsets.
import { constants, fstatSync, readFileSync } from 'node:fs';

/** Linux tells how a file was inherited. Elsewhere, input is taken to be unread and output to be at its end. */
export function inheritedState(descriptor: number): { size: number; position: number; appends: boolean } {
  const { size } = fstatSync(descriptor);
  const [, position, flags] = /^pos:\s*(\d+)\s+flags:\s*(\d+)/.exec(descriptorInformation(descriptor)) ?? [];
  const appends = descriptor > 0 && (Number.parseInt(flags, 8) & constants.O_APPEND) !== 0;
  return { size, appends, position: appends ? size : Number(position ?? (descriptor > 0 ? size : 0)) };
}

function descriptorInformation(descriptor: number): string {
  try {
    return readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1');
  } catch {
    return '';
  }
}

export class SharedPositions {
  /** By stream: the offset that continues the sequence, though another stream may write between. */
  private readonly next = [0, 1, 2].map((stream) => (fstatSync(stream).isFile() ? inheritedState(stream).position : 0));

  /** Runs `transfer` with the position to give Node, and returns the count of bytes that it moved. */
  at(descriptor: number, offset: number, transfer: (position: number | null) => number): number {
    if (descriptor > 2) return transfer(offset);
    const isInSequence = this.next[descriptor] === offset || inheritedState(descriptor).position === offset;
    if (!isInSequence) return transfer(offset);
    const count = transfer(null);
    this.next[descriptor] = offset + count;
    return count;
  }
}
