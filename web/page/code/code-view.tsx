// The selected thread's code, registers and stack, and the breakpoints.
import { useQuery } from '../hooks.js';
import { Breakpoints } from './breakpoints.js';
import { Listing } from './listing.js';
import { RegisterPane } from './registers.js';
import { CallStack, StackWords } from './stack.js';

export function CodeView() {
  const thread = useQuery('thread');
  return (
    <div class="panes code">
      <Listing eip={thread?.registers.eip} hasNoThread={thread === null} />
      <RegisterPane registers={thread?.registers} texts={thread?.texts} />
      <CallStack frames={thread?.frames ?? []} />
      <StackWords words={thread?.words ?? []} />
      <Breakpoints />
    </div>
  );
}
