// The guest's console. It shows the output up to the machine's position, and takes keys while the machine runs.
import { FitAddon } from '@xterm/addon-fit';
import { Terminal } from '@xterm/xterm';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { OutputCursor } from '../../../debugger/chronicle/output.js';
import { useLatest, useSize, useWorkbench } from '../hooks.js';
import { isFunctionKey } from '../shell/shortcuts.js';
import type { Store } from '../store.js';
import { styleValue } from '../theme.js';
import { Pane } from '../widgets/controls.js';

const SCROLLBACK = 10_000;
const LEAST_CONTRAST = 4.5;

function createTerminal(store: Store): { terminal: Terminal; fit: FitAddon } {
  const terminal = new Terminal({
    convertEol: true,
    fontFamily: styleValue('mono'),
    fontSize: 12,
    lineHeight: 1.15,
    scrollback: SCROLLBACK,
    cursorInactiveStyle: 'none',
    minimumContrastRatio: LEAST_CONTRAST,
    // A link that the guest prints leads nowhere.
    linkHandler: { activate() {} },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  const takesKeys = (): boolean => store.state.moves > 0;
  terminal.attachCustomKeyEventHandler((event) => {
    const { key, ctrlKey, shiftKey } = event;
    const isForBrowser =
      (key === 'Tab' && shiftKey) || (ctrlKey && (key === 'v' || (key === 'c' && terminal.hasSelection())));
    return takesKeys() && !isForBrowser && !isFunctionKey(event);
  });
  terminal.onData((keys) => takesKeys() && store.attempt(store.client.call('type', keys)));
  return { terminal, fit };
}

export function GuestConsole() {
  const { store, theme, run, version, snapshot, isLoading } = useWorkbench();
  const element = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(element);
  const { terminal, fit } = useMemo(() => createTerminal(store), [store]);
  const shown = useRef<{ run: number; cursor?: OutputCursor }>({ run });

  useLayoutEffect(() => {
    terminal.open(element.current as HTMLElement);
    return () => terminal.dispose();
  }, [terminal]);
  useLayoutEffect(() => {
    const [background, foreground] = [styleValue('surface'), styleValue('text')];
    terminal.options.theme = {
      background,
      foreground,
      cursor: foreground,
      selectionBackground: styleValue('selected'),
    };
  }, [terminal, theme]);
  useLayoutEffect(() => {
    fit.fit();
    store.attempt(store.client.call('resizeConsole', terminal.cols, terminal.rows));
  }, [terminal, width, height]);

  // Otherwise the answer to the program's prompt would be taken for shortcuts.
  useLayoutEffect(() => {
    const isBusyElsewhere = store.state.isTyping || document.activeElement?.matches('.entry');
    if (snapshot?.awaits === 'console' && !isBusyElsewhere) terminal.focus();
  }, [terminal, snapshot?.awaits]);

  useLatest(`${run} ${version}`, async () => {
    if (shown.current.run !== run) terminal.reset();
    const cursor = shown.current.run === run ? shown.current.cursor : undefined;
    const update = isLoading ? undefined : await store.client.call('output', cursor);
    shown.current = { run, cursor: update?.cursor };
    if (update?.startsAfresh) terminal.reset();
    if (update) await new Promise<void>((resolve) => terminal.write(update.data, resolve));
  });

  return (
    <Pane title="Console" tools={snapshot?.isRunning && <span class="dim">Keys typed here go to the program</span>}>
      <div class="console">
        <div ref={element} />
      </div>
    </Pane>
  );
}
