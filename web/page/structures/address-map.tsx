// The user half of the address space, in runs of pages that are alike. Choosing one shows its bytes.
import { useState } from 'preact/hooks';
import { hex } from '../../../kernel/rtl/format.js';
import type { Who } from '../../../machine/inspection/subject.js';
import type { Region } from '../../worker/memory.js';
import { classes, digitsFor, formatSize } from '../format.js';
import { useEarlier, useQuery, useWorkbench } from '../hooks.js';
import { List, type Row } from '../widgets/list.js';

const SHORT_PROTECTIONS: Record<string, string> = {
  PAGE_NOACCESS: '---',
  PAGE_READONLY: 'r--',
  PAGE_READWRITE: 'rw-',
  PAGE_WRITECOPY: 'rc-',
  PAGE_EXECUTE: '--x',
  PAGE_EXECUTE_READ: 'r-x',
  PAGE_EXECUTE_READWRITE: 'rwx',
  PAGE_EXECUTE_WRITECOPY: 'rcx',
};

function purposeOf({ usage, detail }: Region): string {
  if (usage === 'Image') return detail.slice(detail.lastIndexOf('\\') + 1);
  if (detail.startsWith('thread ')) return `${usage}, ${detail}`;
  return detail || (usage === '<unknown>' ? 'private' : usage);
}

const keyOf = ({ base, size, protection }: Region): string => [base, size, protection].join();

function rowOf(region: Region, isWide: boolean, digits: number): Row {
  const { base, size, allocationBase, type, state, protection, usage, detail, isNew } = region;
  const brief = protection.includes('PAGE_GUARD') ? 'guard' : (SHORT_PROTECTIONS[protection.split('|')[0]] ?? '');
  return {
    class: classes({ written: isNew, reserved: !protection, first: base === allocationBase }),
    title: `${hex(base)} to ${hex(base + size)}: ${type} ${state} ${protection} ${detail}`,
    cells: (
      <>
        <i class={`usage ${usage.toLowerCase().replace(/\W/g, '')}`} />
        <span class="mono">{hex(base, digits)}</span>
        <span class="end">{formatSize(size)}</span>
        <span class="mono dim brief">{brief}</span>
        {isWide && <span class="mono dim full">{protection.replaceAll('PAGE_', '') || 'reserved'}</span>}
        <span class={base === allocationBase ? '' : 'dim'}>{purposeOf(region)}</span>
      </>
    ),
  };
}

interface MapProps {
  /** With this, the selection is shared with a hex view. */
  address?: number;
  owner?: Who;
  isWide?: boolean;
}

export function AddressMap({ address, owner, isWide = false }: MapProps) {
  const { store, snapshot, example } = useWorkbench();
  const regions = useQuery('regions', owner);
  const [chosen, choose] = useState(-1);
  const earlier = useEarlier(regions, owner);
  // At a step, the worker marks what that made. Elsewhere, what differs from the stop before is marked.
  const known = new Set(earlier?.map(keyOf));
  const all = (regions ?? []).map((each) =>
    earlier && !snapshot?.step ? { ...each, isNew: !known.has(keyOf(each)) } : each,
  );
  const at = isWide ? (address ?? -1) : chosen;
  const open = (index: number): void => store.showBytes(all[index].base);
  const changed = all.findIndex(({ isNew }) => isNew);
  const committed = all.reduce((sum, { size, protection }) => sum + (protection ? size : 0), 0);
  return (
    <>
      <List
        label="Address space"
        class={isWide ? 'regions wide' : 'regions'}
        count={all.length}
        empty={regions && 'Nothing is mapped.'}
        row={(index) => rowOf(all[index], isWide, digitsFor(all.at(-1)?.base))}
        selected={all.findIndex(({ base, size }) => at >= base && at < base + size)}
        reveal={{
          index: changed >= 0 ? changed : all.findIndex(({ usage }) => usage === example?.region),
          key: at < 0,
        }}
        onSelect={isWide ? open : (index) => choose(all[index].base)}
        onOpen={open}
      />
      {committed > 0 && <p class="foot dim">{formatSize(committed)} committed</p>}
    </>
  );
}
