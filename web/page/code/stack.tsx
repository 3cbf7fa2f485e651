// The stack twice over: as calls, and as the words from the stack pointer up.
import { useState } from 'preact/hooks';
import { hex } from '../../../kernel/rtl/format.js';
import type { ThreadView } from '../../worker/thread.js';
import { useWorkbench } from '../hooks.js';
import { Pane } from '../widgets/controls.js';
import { List } from '../widgets/list.js';

interface CallStackProps extends Pick<ThreadView, 'frames'> {
  selected: number;
  onChoose(frame: number): void;
}

export function CallStack({ frames, selected, onChoose }: CallStackProps) {
  const { store } = useWorkbench();
  return (
    <Pane title="Call stack">
      <List
        label="Call stack"
        class="frames"
        count={frames.length}
        row={(index) => ({
          title: `${frames[index].name}, with its frame at ${hex(frames[index].frame)}`,
          cells: (
            <>
              <span class="dim end">{index}</span>
              <span class="symbol">{frames[index].name}</span>
            </>
          ),
        })}
        selected={selected}
        onSelect={(index) => {
          onChoose(index);
          store.showCode(frames[index].eip);
        }}
      />
    </Pane>
  );
}

export function StackWords({ words }: Pick<ThreadView, 'words'>) {
  const { store } = useWorkbench();
  const [chosen, choose] = useState<number>();
  return (
    <Pane title="Stack">
      <List
        label="Stack"
        class="words"
        count={words.length}
        row={(index) => ({
          title: words[index].meaning,
          cells: (
            <>
              <span class="dim">{hex(words[index].address)}</span>
              <span>{words[index].digits}</span>
              <span class="symbol">{words[index].meaning}</span>
            </>
          ),
        })}
        selected={words.findIndex(({ address }) => address === chosen)}
        onSelect={(index) => choose(words[index].address)}
        onOpen={(index) => store.showBytes(words[index].address, words[index].digits.length / 2)}
      />
    </Pane>
  );
}
