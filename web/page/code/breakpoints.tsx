// The session's breakpoints, whether they were set here, in the listing or at the prompt.
import { useState } from 'preact/hooks';
import type { BreakpointRow } from '../../worker/code.js';
import { classes } from '../format.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Entry, Link, Pane } from '../widgets/controls.js';
import { Icon } from '../widgets/icon.js';
import { List } from '../widgets/list.js';

export function Breakpoints() {
  const { store } = useWorkbench();
  const rows = useQuery('breakpoints') ?? [];
  const [chosen, choose] = useState<number>();
  const give = (command: string): boolean => {
    store.adjust(command);
    return true;
  };
  const toggle = ({ id, enabled }: BreakpointRow): boolean => give(`${enabled ? 'bd' : 'be'} ${id}`);
  const remove = ({ id }: BreakpointRow): boolean => give(`bc ${id}`);
  const keys = new Map(Object.entries({ ' ': toggle, Delete: remove, Backspace: remove }));
  return (
    <Pane
      title="Breakpoints"
      tools={<Entry label="Add at symbol" onEnter={(place) => store.toggleBreakpoint(place)} />}
    >
      <List
        label="Breakpoints"
        class="breakpoints"
        count={rows.length}
        empty="Click beside an instruction to set one, or select bytes under Structures to watch them."
        row={(index) => {
          const row = rows[index];
          return {
            title: row.isPending ? `No module that is loaded has ${row.text}` : row.text,
            cells: (
              <>
                <Link onClick={() => toggle(row)}>
                  <i
                    class={classes({ breakpoint: true, set: true, off: !row.enabled || row.isPending })}
                    title="Enable or disable (Space)"
                  />
                </Link>
                <span class="dim">{row.id}</span>
                <span class={row.enabled ? '' : 'dim'}>
                  {row.text}
                  {row.isPending && <span class="pending"> not found yet</span>}
                </span>
                <Link onClick={() => remove(row)}>
                  <span class="dim" title="Remove (Delete)">
                    <Icon name="close" />
                  </span>
                </Link>
              </>
            ),
          };
        }}
        selected={rows.findIndex(({ id }) => id === chosen)}
        onSelect={(index) => choose(rows[index].id)}
        onOpen={(index) => rows[index].address !== undefined && store.showCode(rows[index].address)}
        opensOnClick
        onKey={(key, index) => index >= 0 && (keys.get(key)?.(rows[index]) ?? false)}
      />
    </Pane>
  );
}
