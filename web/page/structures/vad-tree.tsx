// The tree of virtual address descriptors, lying on its side: the root is at the left, and addresses rise downwards.
import type { Vad } from '../../../debugger/views/vads.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { Who } from '../../../machine/inspection/subject.js';
import { digitsFor, formatSize } from '../format.js';
import { ROW_HEIGHT, useQuery, useWorkbench } from '../hooks.js';
import { Link } from '../widgets/controls.js';
import { List, type Row } from '../widgets/list.js';

/** Pixels. */
const DRAWING = { width: 72, margin: 4, widestLevel: 9 };
const MIDDLE = ROW_HEIGHT / 2;

/** For each node, where its dot is and the branches that cross its row, as an SVG path. */
function drawingOf(nodes: Vad[]): { x: number; path: string }[] {
  const deepest = nodes.reduce((most, { level }) => Math.max(most, level), 1);
  const step = Math.min((DRAWING.width - 2 * DRAWING.margin) / deepest, DRAWING.widestLevel);
  const rows = nodes.map(({ level }) => ({ x: DRAWING.margin + level * step, path: '' }));
  nodes.forEach(({ level }, parent) => {
    const { x } = rows[parent];
    for (const [way, edge] of [
      [-1, 0],
      [1, ROW_HEIGHT],
    ]) {
      let row = parent + way;
      if (!(nodes[row]?.level > level)) continue;
      rows[parent].path += `M${x} ${MIDDLE}V${edge}`;
      for (; nodes[row].level > level + 1; row += way) rows[row].path += `M${x} 0V${ROW_HEIGHT}`;
      rows[row].path += `M${x} ${ROW_HEIGHT - edge}V${MIDDLE}h${step}`;
    }
  });
  return rows;
}

/** `address` is the one that the hex view shows. */
export function VadTree({ address = -1, owner }: { address: number | undefined; owner: Who | undefined }) {
  const { store, trail, snapshot } = useWorkbench();
  const answer = useQuery('vads', owner);
  const nodes = answer?.nodes ?? [];
  const drawing = drawingOf(nodes);
  const digits = digitsFor((nodes.at(-1)?.firstPage ?? 0) * PAGE_SIZE);
  const page = Math.floor(address / PAGE_SIZE);

  function showNode({ address, kind }: Vad): void {
    const name = kind === 'Private' ? 'MMVAD_SHORT' : 'MMVAD';
    const whose = owner ?? { pid: snapshot?.pid ?? 0, tid: snapshot?.tid };
    store.showStructure([...trail, { name, type: `_${name}`, address, owner: whose }]);
  }

  function rowOf(index: number): Row {
    const { address, level, firstPage, lastPage, commit, kind, protection, name } = nodes[index];
    const [base, end] = [firstPage * PAGE_SIZE, (lastPage + 1) * PAGE_SIZE];
    const cells = (
      <>
        <svg width={DRAWING.width} height={ROW_HEIGHT} aria-hidden="true">
          <path d={drawing[index].path} />
          <circle cx={drawing[index].x} cy={MIDDLE} r={2.5} />
        </svg>
        <span class="mono">
          <Link onClick={() => showNode(nodes[index])}>{hex(base, digits)}</Link>
        </span>
        <span class="end">{formatSize(end - base)}</span>
        <span>
          {name.slice(name.lastIndexOf('\\') + 1) || kind.toLowerCase()} <span class="mono dim">{protection}</span>
        </span>
      </>
    );
    const about = `${hex(base)} to ${hex(end)}, ${kind} ${protection}, ${commit} pages charged`;
    return { 'aria-level': level + 1, title: `The VAD at ${hex(address)}: ${about} ${name}`, cells };
  }
  return (
    <List
      label="VAD tree"
      role="tree"
      class="vads"
      count={nodes.length}
      empty={answer && (answer.trouble ?? 'The process has no VADs.')}
      row={rowOf}
      selected={nodes.findIndex(({ firstPage, lastPage }) => page >= firstPage && page <= lastPage)}
      onSelect={(index) => store.showBytes(nodes[index].firstPage * PAGE_SIZE)}
      onOpen={(index) => showNode(nodes[index])}
    />
  );
}
