// Who ran where and when, who exists now, and the kernel's events.
import { formatTime } from '../format.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Pane } from '../widgets/controls.js';
import { Log, LogTools, usePaging } from '../widgets/log.js';
import { ProcessTree } from './process-tree.js';
import { Timeline } from './timeline.js';

function EventLog() {
  const { store } = useWorkbench();
  const paging = usePaging();
  const page = useQuery('events', paging.request);
  return (
    <Pane title="Kernel events" tools={<LogTools label="kernel events" paging={paging} page={page} />}>
      <Log
        label="Kernel events"
        class="events"
        paging={paging}
        page={page}
        row={({ time, pid, tid, event, values }) => ({
          title: values,
          cells: (
            <>
              <span class="dim end">{formatTime(time)}</span>
              <span class="dim">{tid === undefined ? pid : `${pid}.${tid}`}</span>
              <span class="symbol">{event}</span>
              <span>{values}</span>
            </>
          ),
        })}
        onOpen={({ index }) => store.visit(() => store.client.call('goToEvent', index))}
      />
    </Pane>
  );
}

export function CoresView() {
  return (
    <div class="panes cores">
      <Timeline />
      <ProcessTree />
      <EventLog />
    </div>
  );
}
