// One structure as a tree, with its bytes and its place in the address space.
import type { TreeRow } from '../../../debugger/views/tree.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { Who } from '../../../machine/inspection/subject.js';
import type { Root } from '../../worker/memory.js';
import { classes } from '../format.js';
import { useEarlier, useQuery, useWorkbench } from '../hooks.js';
import { ownerOf } from '../store.js';
import { Pane, Tabs } from '../widgets/controls.js';
import { List } from '../widgets/list.js';
import { AddressMap } from './address-map.js';
import { HexView } from './hex-view.js';
import { StructureTree } from './structure-tree.js';
import { TableWalk } from './table-walk.js';
import { VadTree } from './vad-tree.js';

function Catalogue({ shown }: { shown: TreeRow | undefined }) {
  const { store, trail, snapshot } = useWorkbench();
  const isOwn = (ownerOf({ trail }) ?? snapshot)?.pid === snapshot?.pid;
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
        selected={landmarks.findIndex(
          ({ address, type }) => isOwn && address === shown?.address && type === shown.type,
        )}
        onSelect={(index) => store.showStructure([{ name: landmarks[index].name }])}
      />
    </Pane>
  );
}

function Trail({ trail }: { trail: Root[] }) {
  const { store } = useWorkbench();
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

const MAPPINGS = { regions: 'Address space', vads: 'VAD tree', walk: 'Page tables' };

/** Three ways to see where an address lies. */
function Mapping(place: { address: number | undefined; owner: Who | undefined }) {
  const { store, mapping } = useWorkbench();
  const tabs = (
    <Tabs label="Mapping" titles={MAPPINGS} chosen={mapping} onChoose={(mapping) => store.update({ mapping })} />
  );
  return (
    <Pane title={MAPPINGS[mapping]} heading={tabs}>
      {mapping === 'regions' ? (
        <AddressMap {...place} isWide />
      ) : mapping === 'vads' ? (
        <VadTree {...place} />
      ) : (
        <TableWalk {...place} />
      )}
    </Pane>
  );
}

export function StructuresView() {
  const { store, trail, opened, bytes, snapshot } = useWorkbench();
  const [root, owner] = [trail.at(-1), ownerOf({ trail })];
  const { rows, space } = useQuery('structure', root, opened) ?? {};
  const earlier = useEarlier(rows, owner);
  const shown = root ? trail : (rows?.slice(0, 1).map(({ name }) => ({ name })) ?? []);
  const whole = rows?.[0] && { address: rows[0].address, size: rows[0].size };
  return (
    <div class="panes structures">
      <Catalogue shown={rows?.[0]} />
      <Pane
        title="Fields"
        class="fields"
        heading={<Trail trail={shown} />}
        tools={space && <span class="dim space">in {space}</span>}
      >
        <StructureTree
          rows={rows ?? []}
          empty={rows && `There is no ${root?.name ?? 'structure'} at this point.`}
          earlier={snapshot?.step ? undefined : earlier}
          link={{ trail: shown, bytes, select: (bytes) => store.update({ bytes }) }}
          onToggle={(path, isOpen) => store.update({ opened: { ...opened, [path]: isOpen } })}
        />
      </Pane>
      <HexView structure={whole} owner={owner} />
      <Mapping address={(bytes ?? whole)?.address} owner={owner} />
    </div>
  );
}
