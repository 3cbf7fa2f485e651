// Every API call, as `minint trace --api` shows it, and if asked the way of each down to the services.
// Choosing one takes the machine to it.
import { useState } from 'preact/hooks';
import { useQuery, useWorkbench } from '../hooks.js';
import { Check } from '../widgets/controls.js';
import { Log, LogTools, usePaging } from '../widgets/log.js';

/** However long the outcome is, the name stays whole. */
function roomFor(name: string, depth: number) {
  const indent = 2 * Math.min(depth, 12);
  return { paddingLeft: `${indent}ch`, minWidth: `${indent + name.length + 2}ch` };
}

export function CallLog() {
  const { store, snapshot } = useWorkbench();
  const paging = usePaging();
  const [isNested, setNested] = useState(false);
  const answer = useQuery('calls', paging.request, isNested);
  const page = snapshot && answer;
  return (
    <>
      <div class="tools in-header">
        <Check label="Nested" checked={isNested} onChange={setNested} />
        <LogTools label="API calls" paging={paging} page={page} />
      </div>
      <Log
        key={isNested}
        label="API calls"
        class="calls"
        paging={paging}
        page={page}
        row={({ pid, tid, name, arguments: given, outcome, caller, depth, isService }) => ({
          title: `${name}(${given}) ${outcome?.text ?? ''}\nCalled from ${caller}`,
          cells: (
            <>
              <span class="dim">{`${pid}.${tid}`}</span>
              <span style={roomFor(name, depth)}>
                <span class={isService ? 'symbol service' : 'symbol'}>{name}</span>({given})
              </span>
              <span class={outcome ? 'outcome' : 'dim'}>{outcome?.text ?? '…'}</span>
            </>
          ),
        })}
        onOpen={({ instructions }) => store.visit(() => store.client.call('goToInstruction', instructions))}
      />
    </>
  );
}
