// A process's tree of virtual address descriptors, as `!vad` shows it.
import type { Kernel } from '../../kernel/kernel.js';
import { CONTROL_AREA, FILE_OBJECT, MMVAD } from '../../kernel/layouts/index.js';
import { MM_GUARD_PAGE, MM_NOCACHE } from '../../kernel/mm/protection.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { MinintError } from '../../machine/error.js';

const PROTECTIONS =
  'NO_ACCESS READONLY EXECUTE EXECUTE_READ READWRITE WRITECOPY EXECUTE_READWRITE EXECUTE_WRITECOPY'.split(' ');

export interface Vad {
  address: number;
  /** Its depth in the tree. */
  level: number;
  firstPage: number;
  lastPage: number;
  commit: number;
  kind: 'Private' | 'Mapped' | 'Mapped  Exe';
  protection: string;
  /** What is mapped. Printable. */
  name: string;
}

function vadAt({ memory }: Kernel, address: number, level: number): Vad {
  const vad = MMVAD.at(memory, address);
  const file = vad.PrivateMemory ? undefined : CONTROL_AREA.at(memory, vad.ControlArea).FilePointer;
  const name = file
    ? printable(readUnicodeString(FILE_OBJECT.at(memory, file).FileName))
    : file === 0
      ? 'Pagefile-backed section'
      : '';
  const kind = vad.PrivateMemory ? 'Private' : vad.ImageMap ? 'Mapped  Exe' : 'Mapped';
  const modifiers = `${vad.Protection & MM_NOCACHE ? ' NOCACHE' : ''}${vad.Protection & MM_GUARD_PAGE ? ' GUARD' : ''}`;
  const protection = PROTECTIONS[vad.Protection % PROTECTIONS.length] + modifiers;
  const { StartingVpn: firstPage, EndingVpn: lastPage, CommitCharge: commit } = vad;
  return { address, level, firstPage, lastPage, commit, kind, protection, name };
}

/** In the order of their addresses. */
export function vadsOf(kernel: Kernel, root: number): Vad[] {
  const levels = new Map<number, number>();
  const vads: Vad[] = [];
  const above: number[] = [];
  for (let vad = root, level = 0; vad || above.length > 0; level++) {
    if (levels.has(vad)) throw new MinintError(`the tree is corrupt: it comes to ${hex(vad)} twice`);
    if (vad) {
      levels.set(vad, level);
      above.push(vad);
      vad = MMVAD.at(kernel.memory, vad).LeftChild;
    } else {
      const next = above.pop() as number;
      level = levels.get(next) as number;
      vads.push(vadAt(kernel, next, level));
      vad = MMVAD.at(kernel.memory, next).RightChild;
    }
  }
  return vads;
}

function describeVad({ address, level, firstPage, lastPage, commit, kind, protection, name }: Vad): string {
  const pages = [firstPage, lastPage].map((page) => hex(page, 1).padStart(8)).join(' ');
  return `${hex(address)} (${String(level).padStart(2)}) ${pages} ${String(commit).padStart(7)} ${kind.padEnd(12)} ${protection.padEnd(18)} ${name}`.trimEnd();
}

export function formatVads(kernel: Kernel, root: number): string[] {
  const vads = vadsOf(kernel, root);
  const deepest = vads.reduce((most, { level }) => Math.max(most, level), 0);
  return [
    'VAD     level    start      end  commit',
    ...vads.map(describeVad),
    '',
    `Total VADs: ${vads.length}  maximum depth: ${deepest}`,
  ];
}
