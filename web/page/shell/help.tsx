// The list of keys.
import { useLayoutEffect, useRef } from 'preact/hooks';
import { useWorkbench } from '../hooks.js';
import { VIEWS } from '../store.js';
import { IconButton } from '../widgets/controls.js';
import { MOVES, PAUSE_KEYS } from './moves.js';

type Keys = [what: string, keys: string[]][];

const MOVING: Keys = [...MOVES.map(({ label, keys }): Keys[0] => [label, keys]), ['Pause', PAUSE_KEYS]];
const LOOKING: Keys = [
  ['Choose a view', Object.keys(VIEWS).map((_, index) => String(index + 1))],
  ['Type at the prompt', [':']],
  ['Move in a list', ['↑', '↓', 'Home', 'End']],
  ['Close or open a field', ['←', '→']],
  ['Follow a pointer or a jump', ['Enter']],
  ['Go back from a pointer or a jump', ['Backspace']],
  ['Set a breakpoint on the line', ['B', 'F9']],
  ['Run to the line', ['H']],
  ['Zoom the timeline, or fit it', ['+', '-', '0']],
  ['Pan the timeline', ['←', '→']],
  ['Leave the console', ['Shift+Tab']],
];

function KeyList({ rows }: { rows: Keys }) {
  return (
    <dl>
      {rows.map(([what, keys]) => (
        <div key={what}>
          <dt>{what}</dt>
          <dd>
            {keys.map((key) => (
              <kbd key={key}>{key}</kbd>
            ))}
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function Help() {
  const { store } = useWorkbench();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      class="help"
      aria-label="Keyboard shortcuts"
      onClose={() => store.update({ showsHelp: false })}
    >
      <header>
        <h2>Keyboard shortcuts</h2>
        <IconButton icon="close" label="Close" onClick={() => dialog.current?.close()} />
      </header>
      <KeyList rows={MOVING} />
      <KeyList rows={LOOKING} />
      <footer>
        The machine runs in this browser, and your files never leave it.{' '}
        <a href="licences.txt" target="_blank" rel="noreferrer">
          Licences
        </a>
      </footer>
    </dialog>
  );
}
