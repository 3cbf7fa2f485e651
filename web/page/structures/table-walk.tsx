// How the processor gets from an address to its frame: through the directory, and then a page table.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { Who } from '../../../machine/inspection/subject.js';
import type { Walk } from '../../worker/paging.js';
import { useQuery } from '../hooks.js';

type Line = [name: string, value: string, meaning: string];

function linesOf({ address, directory, entries, physical, isCommitted }: Walk): Line[] {
  const offset = `offset ${hex(address & (PAGE_SIZE - 1), 3)}`;
  const absence = isCommitted ? 'committed, so the first touch will bring it in' : 'a touch would fault';
  return [
    ['Virtual', hex(address), ''],
    directory === undefined
      ? ['Directory', '', "a 64-bit process's is kept by the host"]
      : ['CR3', hex(directory), 'the page directory'],
    ...entries.map(
      ({ name, index, at, value, flags }): Line => [
        `${name} ${hex(index, 3)}`,
        hex(value),
        flags.join(', ') + (at === undefined ? '' : `; at physical ${hex(at)}`),
      ],
    ),
    physical === undefined
      ? ['Physical', 'none', absence]
      : ['Physical', hex(physical), `frame ${hex(Math.floor(physical / PAGE_SIZE), 1)}, ${offset}`],
  ];
}

export function TableWalk({ address = 0, owner }: { address: number | undefined; owner: Who | undefined }) {
  const walk = useQuery('walk', address, owner);
  if (walk === null) return <p class="empty">There is no such address at this point.</p>;
  return (
    <dl class="walk">
      {walk &&
        linesOf(walk).map(([name, value, meaning]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd class="mono">{value}</dd>
            <dd class="dim">{meaning}</dd>
          </div>
        ))}
    </dl>
  );
}
