// Every API call, as `minint trace --api` shows it. Choosing one takes the machine to it.
import { useQuery, useWorkbench } from '../hooks.js';
import { Log, LogTools, usePaging } from '../widgets/log.js';

export function CallLog() {
  const { store, snapshot } = useWorkbench();
  const paging = usePaging();
  const answer = useQuery('calls', paging.request);
  const page = snapshot && answer;
  return (
    <>
      <div class="tools in-header">
        <LogTools label="API calls" paging={paging} page={page} />
      </div>
      <Log
        label="API calls"
        class="calls"
        paging={paging}
        page={page}
        row={({ pid, tid, name, rest, caller }) => ({
          title: `${name}${rest}\nCalled from ${caller}`,
          cells: (
            <>
              <span class="dim">{`${pid}.${tid}`}</span>
              <span>
                <span class="symbol">{name}</span>
                {rest}
              </span>
            </>
          ),
        })}
        onOpen={({ instructions }) => store.move(store.client.call('goToInstruction', instructions))}
      />
    </>
  );
}
