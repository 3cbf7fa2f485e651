// The selected thread's code, registers and stack, and the breakpoints.
import { useState } from 'preact/hooks';
import { classes } from '../format.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Breakpoints } from './breakpoints.js';
import { Listing } from './listing.js';
import { RegisterPane } from './registers.js';
import { Source } from './source.js';
import { CallStack, StackWords } from './stack.js';

export function CodeView() {
  const thread = useQuery('thread');
  const { code } = useWorkbench();
  // A recursion has many frames at one address.
  const [chosen, choose] = useState(0);
  const frame = code && thread?.frames[chosen]?.eip === code.address ? chosen : 0;
  const source = useQuery('source', frame);
  return (
    <div class={classes({ panes: true, code: true, wide: thread?.pointerSize === 8 })}>
      <div class="panes program">
        {source && <Source {...source} />}
        <Listing eip={thread?.eip} hasNoThread={thread === null} />
      </div>
      <RegisterPane thread={thread ?? undefined} />
      <CallStack frames={thread?.frames ?? []} selected={frame} onChoose={choose} />
      <StackWords words={thread?.words ?? []} />
      <Breakpoints />
    </div>
  );
}
