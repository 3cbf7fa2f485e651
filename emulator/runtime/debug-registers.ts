// The guest's own breakpoints: DR0 to DR3 hold addresses, DR7 says what to watch for, and DR6 what was seen.
import type { Core, MemoryAccess } from '../engine.js';

const STATUS = 6;
const CONTROL = 7;
const HIT_BITS = 0xf;
export const SINGLE_STEP = 0x4000;

const enum Trigger {
  Execute,
  Write,
  Port,
  ReadOrWrite,
}

const LENGTHS = [1, 2, 8, 4];

/** A bit for each enabled register that `matches`. */
function hits(core: Core, matches: (trigger: Trigger, address: number, length: number) => boolean): number {
  const control = core.debugRegister(CONTROL);
  let bits = 0;
  for (let i = 0; i < 4; i++) {
    const setting = control >>> (16 + 4 * i);
    if ((control >>> (2 * i)) & 3 && matches(setting & 3, core.debugRegister(i), LENGTHS[(setting >>> 2) & 3]))
      bits |= 1 << i;
  }
  return bits;
}

export function executionHits(core: Core): number {
  return hits(core, (trigger, address) => trigger === Trigger.Execute && address === core.eip);
}

export function dataHits(core: Core, accesses: readonly MemoryAccess[]): number {
  return hits(core, (trigger, address, length) => {
    const start = address - (address % length);
    const overlaps = (access: MemoryAccess): boolean =>
      access.address < start + length && start < access.address + access.length;
    return accesses.some(
      (access) => overlaps(access) && (trigger === Trigger.ReadOrWrite || (trigger === Trigger.Write && access.write)),
    );
  });
}

export function reportInStatus(core: Core, bits: number): void {
  core.setDebugRegister(STATUS, (core.debugRegister(STATUS) & ~HIT_BITS) | bits);
}
