// One structure as a tree, with its bytes and its place in the address space.
import { hex } from '../../../kernel/rtl/format.js';
import { classes } from '../format.js';
import { useEarlier, useQuery, useWorkbench } from '../hooks.js';
import { Pane } from '../widgets/controls.js';
import { List } from '../widgets/list.js';
import { AddressMap } from './address-map.js';
import { HexView } from './hex-view.js';
import { StructureTree } from './structure-tree.js';

function Catalogue() {
  const { store, trail } = useWorkbench();
  const landmarks = useQuery('landmarks') ?? [];
  return (
    <Pane title="Structures" class="catalogue">
      <List
        label="Structures"
        class=""
        count={landmarks.length}
        row={(index) => {
          const { name, address, isWritten } = landmarks[index];
          // A module's entry goes by the module.
          const cells = <span>{name.replace(/^LDR_DATA_TABLE_ENTRY \((.*)\)$/, '  $1')}</span>;
          return { cells, title: `${name} at 0x${hex(address)}`, class: classes({ written: isWritten }) };
        }}
        selected={landmarks.findIndex(({ name }) => name === trail.at(-1)?.name)}
        onSelect={(index) => store.showStructure([{ name: landmarks[index].name }])}
      />
    </Pane>
  );
}

function Trail() {
  const { store, trail } = useWorkbench();
  return (
    <nav class="trail" aria-label="Pointers followed">
      {trail.map(({ name }, index) => (
        <button
          key={`${index} ${name}`}
          type="button"
          class="link"
          aria-current={index === trail.length - 1}
          onClick={() => store.showStructure(trail.slice(0, index + 1))}
        >
          {name}
        </button>
      ))}
    </nav>
  );
}

export function StructuresView() {
  const { store, trail, opened, bytes, snapshot } = useWorkbench();
  const root = trail[trail.length - 1];
  const rows = useQuery('structure', root, opened);
  const earlier = useEarlier(rows);
  const whole = rows?.[0] && { address: rows[0].address, size: rows[0].size };
  return (
    <div class="panes structures">
      <Catalogue />
      <Pane title="Fields" class="fields" heading={<Trail />}>
        <StructureTree
          rows={rows ?? []}
          empty={rows && `There is no ${root.name} at this point.`}
          earlier={snapshot?.step ? undefined : earlier}
          link={{ bytes, select: (bytes) => store.update({ bytes }) }}
          onToggle={(path, isOpen) => store.update({ opened: { ...opened, [path]: isOpen } })}
        />
      </Pane>
      <HexView structure={whole} />
      <AddressMap address={(bytes ?? whole)?.address} isWide />
    </div>
  );
}
