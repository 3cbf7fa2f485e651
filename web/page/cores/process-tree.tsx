// The processes and threads that exist at the machine's position. Selecting one makes the other views look at it.
import { useState } from 'preact/hooks';
import { hex } from '../../../kernel/rtl/format.js';
import type { ProcessRow } from '../../worker/scheduling.js';
import { classes } from '../format.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { threadColour } from '../theme.js';
import { Pane } from '../widgets/controls.js';
import { List, type Row } from '../widgets/list.js';

const MOST_CORES_DRAWN = 8;
const MOST_CORES_IN_NARROW_COLUMN = 4;

function Affinity({ row: { affinity, cpu }, cpus }: { row: ProcessRow; cpus: number }) {
  const mask = `0x${hex(affinity, 1)}`;
  if (cpus > MOST_CORES_DRAWN) return <span class="mono">{mask}</span>;
  return (
    <span class="affinity" role="img" aria-label={mask} title={`Affinity ${mask}`}>
      {Array.from({ length: cpus }, (_, core) => (
        <i key={core} class={classes({ allowed: affinity & (1 << core), running: core === cpu })} />
      ))}
    </span>
  );
}

function rowOf(row: ProcessRow, cpus: number): Row {
  const { pid, tid, depth, name, isSystem, state, detail, priority, basePriority, cpu } = row;
  const where = cpu === undefined ? detail : `on CPU ${cpu}`;
  return {
    'aria-level': depth + 1,
    class: classes({ process: tid === undefined, system: isSystem }),
    title: `${state} ${where}`.trim(),
    cells: (
      <>
        <span style={{ paddingLeft: `${Math.min(depth, 8) * 8}px` }}>
          {tid !== undefined && <i class="swatch" style={{ background: threadColour(row) }} />}
          {tid === undefined ? name : 'thread'} <span class="dim">{tid ?? pid}</span>
        </span>
        <span>
          <span class={`state ${state.toLowerCase()}`}>{state}</span> <span class="dim">{where}</span>
        </span>
        <span class="end" title="Priority, and base priority if that differs">
          {priority ?? basePriority}
          {priority !== undefined && priority !== basePriority && <span class="dim"> ({basePriority})</span>}
        </span>
        <Affinity row={row} cpus={cpus} />
      </>
    ),
  };
}

export function ProcessTree() {
  const { store, snapshot } = useWorkbench();
  const { rows = [], cpus = 0 } = useQuery('processes') ?? {};
  const [chosen, choose] = useState<ProcessRow>();
  // A process stands for its first thread, but stays selected itself so that the arrow keys can pass it.
  const isFirstThread = rows.find(({ pid, tid }) => pid === snapshot?.pid && tid)?.tid === snapshot?.tid;
  const wantsProcess = chosen?.pid === snapshot?.pid && chosen?.tid === undefined && isFirstThread;
  const selected = rows.findIndex(
    ({ pid, tid }) => pid === snapshot?.pid && tid === (wantsProcess ? undefined : snapshot.tid),
  );
  return (
    <Pane
      title="Processes and threads"
      class={classes({ processes: true, 'many-cores': cpus > MOST_CORES_IN_NARROW_COLUMN })}
    >
      <div class="row columns">
        <span>Name and id</span>
        <span>State</span>
        <span class="end">Priority</span>
        <span>Affinity</span>
      </div>
      <List
        label="Processes and threads"
        role="tree"
        class=""
        count={rows.length}
        row={(index) => rowOf(rows[index], cpus)}
        selected={selected}
        onSelect={async (index) => {
          await store.select(rows[index]);
          choose(rows[index]);
        }}
      />
    </Pane>
  );
}
