// Structures as a tree. The arrow keys open a field where it is; Enter, or a click on a pointer, follows it.
import { useState } from 'preact/hooks';
import type { TreeRow } from '../../../debugger/views/tree.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { Root } from '../../worker/memory.js';
import { classes } from '../format.js';
import { useWorkbench } from '../hooks.js';
import { type ByteRange, ownerOf } from '../store.js';
import { Link, Twist } from '../widgets/controls.js';
import { List, type Row } from '../widgets/list.js';

interface TreeProps {
  rows: TreeRow[];
  empty: string | undefined;
  /** The rows at the stop before, against which changes are marked. */
  earlier?: TreeRow[];
  /** The selection, where it is shared with a hex view. */
  link?: { trail: Root[]; bytes: ByteRange | undefined; select(bytes: ByteRange): void };
  onToggle(path: string, isOpen: boolean): void;
}

/** The row that is exactly these bytes, or else the innermost one that holds them. */
function rowFor(rows: TreeRow[], bytes: ByteRange, preferred: number): number {
  const isExact = (row?: TreeRow): boolean => row?.address === bytes.address && row.size === bytes.size;
  if (isExact(rows[preferred])) return preferred;
  const exact = rows.findIndex(isExact);
  return exact >= 0
    ? exact
    : rows.findLastIndex(({ address, size }) => bytes.address >= address && bytes.address < address + size);
}

export function StructureTree({ rows, empty, earlier = [], link, onToggle }: TreeProps) {
  const { store } = useWorkbench();
  const trail = link?.trail ?? [];
  const [chosenPath, choose] = useState('');
  const chosen = rows.findIndex(({ path }) => path === chosenPath);
  const selected = link ? (link.bytes ? rowFor(rows, link.bytes, chosen) : -1) : chosen;
  const before = new Map(earlier.map(({ path, address, value }) => [`${path} ${address}`, value]));

  function select(index: number): void {
    const { path, address, size } = rows[index];
    choose(path);
    link?.select({ address, size });
  }

  function toggle({ kind, path, isOpen }: TreeRow): void {
    if (kind === 'gap') onToggle(path.replace(/\d+$/, ''), true);
    else if (isOpen !== undefined) onToggle(path, !isOpen);
  }

  function follow(row: TreeRow): void {
    const { pointer, leadsTo, kind, name, type, address } = row;
    const owner = { pid: store.state.snapshot?.pid ?? 0, tid: store.state.snapshot?.tid };
    if (leadsTo && pointer)
      store.showStructure([...trail, leadsTo], pointer === leadsTo.address ? undefined : { address: pointer, size: 4 });
    else if (pointer && row.space && row.space.pid !== (ownerOf({ trail }) ?? owner).pid)
      store.showStructure([...trail, { name: 'EPROCESS', owner: row.space }], { address: pointer, size: 1 });
    else if (pointer) store.showBytes(pointer);
    else if (kind === 'root' && !link) store.showStructure([{ name, type, address, owner }]);
    else toggle(row);
  }

  function onKey(key: string, index: number): boolean {
    const row = rows[index];
    if (key === 'Backspace' && link && trail.length > 1) store.showStructure(trail.slice(0, -1));
    if (!row) return false;
    const parent = rows.findLastIndex(({ depth }, each) => each < index && depth < row.depth);
    if (key === ' ' || (key === 'ArrowRight' && !row.isOpen) || (key === 'ArrowLeft' && row.isOpen)) toggle(row);
    else if (key === 'ArrowLeft' && parent >= 0) select(parent);
    else if (key === 'ArrowRight' && index + 1 < rows.length) select(index + 1);
    else return false;
    return true;
  }

  function rowOf(row: TreeRow): Row {
    const { kind, path, address, depth, name, offset, type, value, note, pointer, isOpen, isWritten } = row;
    const old = before.get(`${path} ${address}`);
    const was = row.was ?? (old === value ? undefined : old);
    const isLink = pointer || (kind === 'root' && !link);
    return {
      'aria-level': depth + 1,
      'aria-expanded': isOpen,
      class: classes({ [kind]: true, written: (isWritten && !isOpen) || was !== undefined }),
      title: kind === 'gap' ? undefined : `${name} at 0x${hex(address)}: ${type} ${value} ${note ?? ''}`.trim(),
      cells: (
        <>
          <span class="name" style={{ paddingLeft: `${Math.max(depth - 1, 0) * 12}px` }}>
            <Twist isOpen={isOpen} onClick={() => toggle(row)} />
            {offset !== undefined && <span class="dim offset">+{hex(offset, 3)}</span>}
            {kind === 'gap' ? <Link onClick={() => toggle(row)}>⋯ {name}</Link> : name}
          </span>
          <span class="value">
            {isLink ? <Link onClick={() => follow(row)}>{value}</Link> : value}
            {note && <span class={kind === 'root' ? 'badge written' : 'symbol'}>{note}</span>}
            {was !== undefined && <span class="was">{`was ${was || 'empty'}`}</span>}
          </span>
          <span class="dim type">{kind === 'field' && type}</span>
        </>
      ),
    };
  }

  return (
    <List
      label="Fields"
      role="tree"
      class="tree"
      count={rows.length}
      empty={empty}
      row={(index) => rowOf(rows[index])}
      selected={selected}
      reveal={selected < 0 ? { index: 0, key: rows[0]?.path } : undefined}
      onSelect={select}
      onOpen={(index) => follow(rows[index])}
      onKey={onKey}
    />
  );
}
