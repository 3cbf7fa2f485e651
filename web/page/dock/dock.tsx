// What stays in sight under every view: the guest's console, and beside it the API log or the prompt.
import { useState } from 'preact/hooks';
import { clamp } from '../format.js';
import { ROW_HEIGHT, rowsForKey, useWorkbench } from '../hooks.js';
import { IconButton, Tabs } from '../widgets/controls.js';
import { CallLog } from './call-log.js';
import { GuestConsole } from './guest-console.js';
import { PromptPane } from './prompt-pane.js';

const LOGS = { calls: 'API calls', prompt: 'Prompt' };
/** Pixels. At its lowest, only the headings show. */
const LOWEST = 29;
const LEFT_FOR_THE_VIEW = 260;
const SHARES_OF_THE_WINDOW = [0.23, 0.55];

export function Dock() {
  const { store, log } = useWorkbench();
  const [usual, large] = SHARES_OF_THE_WINDOW.map((share) => Math.round(innerHeight * share));
  const [height, setHeight] = useState(usual);
  const isLarge = height > (usual + large) / 2;
  const highest = innerHeight - LEFT_FOR_THE_VIEW;
  const grow = (pixels: number): void => setHeight((old) => clamp(old + pixels, LOWEST, highest));
  const tabs = <Tabs label="Log" titles={LOGS} chosen={log} onChoose={(log) => store.update({ log })} />;
  return (
    <>
      <hr
        class="splitter"
        tabIndex={0}
        aria-label="Height of the dock"
        aria-valuenow={height}
        aria-valuemin={LOWEST}
        aria-valuemax={highest}
        onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
        onPointerMove={({ currentTarget, pointerId, clientY }) => {
          if (currentTarget.hasPointerCapture(pointerId)) grow(currentTarget.getBoundingClientRect().top - clientY);
        }}
        onKeyDown={({ key }) => grow(-ROW_HEIGHT * (rowsForKey(key, 10) ?? 0))}
      />
      <div class="dock panes" style={{ height: `min(${height}px, 100vh - ${LEFT_FOR_THE_VIEW}px)` }}>
        <GuestConsole />
        <section class="pane" aria-label={LOGS[log]}>
          <header>
            {tabs}
            <IconButton
              icon={isLarge ? 'down' : 'up'}
              label={isLarge ? 'Shrink the dock' : 'Enlarge the dock'}
              onClick={() => setHeight(isLarge ? usual : large)}
            />
          </header>
          {log === 'calls' ? <CallLog /> : <PromptPane />}
        </section>
      </div>
    </>
  );
}
