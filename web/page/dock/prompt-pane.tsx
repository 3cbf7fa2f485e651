// The command prompt of `minint debug`, with its history and completion.
import { useRef, useState } from 'preact/hooks';
import { repetitionOf } from '../../../debugger/commands/repetition.js';
import { clamp } from '../format.js';
import { useWorkbench } from '../hooks.js';
import { isStopped } from '../shell/moves.js';
import { PROMPT_ID } from '../shell/shortcuts.js';
import { List } from '../widgets/list.js';

const ECHO = /^\d+:[\d-]{3}> /;

/** Outlives the pane, which is replaced whenever the API log is shown. */
const typed: string[] = [];

function commonStart([first, ...others]: string[]): string {
  const shares = (length: number): boolean =>
    others.every((other) => other.toLowerCase().startsWith(first.slice(0, length).toLowerCase()));
  let length = first.length;
  while (!shares(length)) length--;
  return first.slice(0, length);
}

export function PromptPane() {
  const workbench = useWorkbench();
  const { store, transcript, snapshot } = workbench;
  const [line, setLine] = useState('');
  const recalled = useRef(typed.length);

  function submit(): void {
    const text = line.trim() || repetitionOf(typed.at(-1) ?? '');
    if (line.trim() && text !== typed.at(-1)) typed.push(text);
    recalled.current = typed.length;
    setLine('');
    if (text) store.act(() => store.client.call('execute', text));
  }

  async function complete(): Promise<void> {
    const [candidates = [], word = ''] = (await store.client.call('complete', line)) ?? [];
    if (candidates.length === 0) return;
    const completed = line.slice(0, line.length - word.length) + commonStart(candidates);
    if (completed.length === line.length && candidates.length > 1) store.print(candidates);
    setLine(completed);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key, shiftKey } = event;
    if (key === 'Enter' && isStopped(workbench)) submit();
    else if (key === 'Tab' && !shiftKey && line !== '') store.attempt(complete());
    else if (key === 'ArrowUp' || key === 'ArrowDown') {
      recalled.current = clamp(recalled.current + (key === 'ArrowUp' ? -1 : 1), 0, typed.length);
      setLine(typed[recalled.current] ?? '');
    } else return;
    event.preventDefault();
  }

  return (
    <>
      <List
        label="Transcript"
        role="log"
        class="transcript"
        count={transcript.length}
        row={(index) => ({ cells: transcript[index], class: ECHO.test(transcript[index]) ? 'echo' : '' })}
        reveal={{ index: transcript.length - 1, key: transcript }}
      />
      <label class="command-line">
        <span class="dim">{snapshot?.isRunning ? '*BUSY*' : snapshot?.prompt}</span>
        <input
          id={PROMPT_ID}
          aria-label="Command"
          placeholder="A WinDbg command, such as !peb or k; help lists them"
          spellcheck={false}
          autocomplete="off"
          value={line}
          onInput={({ currentTarget }) => setLine(currentTarget.value)}
          onKeyDown={onKeyDown}
        />
      </label>
    </>
  );
}
