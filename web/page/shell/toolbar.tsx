// The views, the ways to move the machine, and the thread that the views are about.
import { useQuery, useWorkbench } from '../hooks.js';
import { VIEWS } from '../store.js';
import { Choice, IconButton, Tabs } from '../widgets/controls.js';
import { Icon } from '../widgets/icon.js';
import { BACKWARDS, canMake, type Move, make, PAUSE_KEYS, RESTART, REWIND, RUN, STEPS } from './moves.js';

function MoveButton({ move }: { move: Move }) {
  const workbench = useWorkbench();
  const { icon, label, keys, isBackwards } = move;
  return (
    <IconButton
      {...{ icon, label }}
      keys={keys.join(' or ')}
      isMirrored={isBackwards && move !== REWIND}
      disabled={!canMake(move, workbench)}
      onClick={() => make(move, workbench.store, workbench.projects)}
    />
  );
}

/** One button for both, so that it keeps the focus. */
function RunButton() {
  const workbench = useWorkbench();
  const { store, projects, snapshot } = workbench;
  const isRunning = snapshot?.isRunning;
  return (
    <button
      type="button"
      class="primary"
      title={(isRunning ? PAUSE_KEYS : RUN.keys).join(' or ')}
      disabled={!isRunning && !canMake(RUN, workbench)}
      onClick={() => (isRunning ? store.pause() : make(RUN, store, projects))}
    >
      <Icon name={isRunning ? 'pause' : 'run'} /> {isRunning ? 'Pause' : RUN.label}
    </button>
  );
}

function ThreadChoice() {
  const { store, snapshot } = useWorkbench();
  const rows = useQuery('processes')?.rows ?? [];
  const keyOf = (who: { pid: number; tid?: number } | undefined): string => `${who?.pid} ${who?.tid}`;
  const choices = rows.filter((row) => keyOf(row) === keyOf(snapshot) || (row.tid !== undefined && !row.isSystem));
  if (choices.length === 0) return null;
  return (
    <Choice
      label="Looking at"
      value={keyOf(snapshot)}
      options={choices.map((row) => [keyOf(row), `${row.name} ${row.pid}${row.tid ? `, thread ${row.tid}` : ''}`])}
      onChoose={(key) => {
        const row = choices.find((each) => keyOf(each) === key);
        if (row) store.select(row);
      }}
    />
  );
}

export function Toolbar() {
  const { store, view, snapshot } = useWorkbench();
  const buttons = (moves: Move[]) => moves.map((move) => <MoveButton key={move.label} move={move} />);
  return (
    <nav class="bar toolbar" aria-label="Views and moves">
      <Tabs label="View" titles={VIEWS} chosen={view} onChoose={(view) => store.update({ view })} />
      <div class="moves">
        {buttons([RESTART, REWIND, ...BACKWARDS])}
        <RunButton />
        {buttons(STEPS)}
      </div>
      <div class="tools">{snapshot && <ThreadChoice />}</div>
    </nav>
  );
}
