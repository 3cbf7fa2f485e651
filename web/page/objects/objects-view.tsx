// The object namespace, and the selected process's handles. Each leads to its object's header.
import { useState } from 'preact/hooks';
import { hex } from '../../../kernel/rtl/format.js';
import type { ObjectRow } from '../../worker/objects.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Link, Pane, Twist } from '../widgets/controls.js';
import { List, type Row } from '../widgets/list.js';

function useHeaders(): (address: number) => void {
  const { store, snapshot } = useWorkbench();
  const owner = { pid: snapshot?.pid ?? 0, tid: snapshot?.tid };
  return (address) => store.showStructure([{ name: 'OBJECT_HEADER', type: '_OBJECT_HEADER', address, owner }]);
}

function Namespace() {
  const [opened, setOpened] = useState<Record<string, boolean>>({ '\\BaseNamedObjects': true });
  const [chosen, choose] = useState('');
  const rows = useQuery('namespace', opened) ?? [];
  const showHeader = useHeaders();
  const toggle = ({ path, isOpen }: ObjectRow): void => setOpened({ ...opened, [path]: !isOpen });

  function rowOf(row: ObjectRow): Row {
    const { depth, name, type, detail, isOpen, header } = row;
    const cells = (
      <>
        <span style={{ paddingLeft: `${depth * 12}px` }}>
          <Twist isOpen={isOpen} onClick={() => toggle(row)} />
          {name}
        </span>
        <span>
          <Link onClick={() => showHeader(header)}>{type}</Link>
        </span>
        <span class="dim">{detail}</span>
      </>
    );
    return { 'aria-level': depth + 1, 'aria-expanded': isOpen, title: `${name} ${detail}`, cells };
  }

  function onKey(key: string, index: number): boolean {
    const isToggle = rows[index]?.isOpen !== undefined && key === (rows[index].isOpen ? 'ArrowLeft' : 'ArrowRight');
    if (isToggle) toggle(rows[index]);
    return isToggle;
  }
  return (
    <Pane title="Namespace">
      <List
        label="Namespace"
        role="tree"
        class="namespace"
        count={rows.length}
        row={(index) => rowOf(rows[index])}
        selected={rows.findIndex(({ path }) => path === chosen)}
        onSelect={(index) => choose(rows[index].path)}
        onOpen={(index) => (rows[index].isOpen === undefined ? showHeader(rows[index].header) : toggle(rows[index]))}
        onKey={onKey}
      />
    </Pane>
  );
}

function Handles() {
  const { snapshot } = useWorkbench();
  const [chosen, choose] = useState<number>();
  const rows = useQuery('handles');
  const all = rows ?? [];
  const showHeader = useHeaders();
  function rowOf(index: number): Row {
    const { handle, access, text, header } = all[index];
    const cells = (
      <>
        <span>
          <Link onClick={() => showHeader(header)}>0x{hex(handle, 1)}</Link>
        </span>
        <span class="dim">{hex(access)}</span>
        <span>{text}</span>
      </>
    );
    return { title: `${text}, with the access 0x${hex(access, 1)}`, cells };
  }
  return (
    <Pane title="Handles" heading={<h2>Handles of process {snapshot?.pid}</h2>}>
      <List
        label="Handles"
        class="handles"
        count={all.length}
        empty={rows && 'It has none.'}
        row={rowOf}
        selected={all.findIndex(({ handle }) => handle === chosen)}
        onSelect={(index) => choose(all[index].handle)}
        onOpen={(index) => showHeader(all[index].header)}
      />
    </Pane>
  );
}

export function ObjectsView() {
  return (
    <div class="panes objects">
      <Namespace />
      <Handles />
    </div>
  );
}
