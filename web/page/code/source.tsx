// The chosen frame's source and local variables, for a program that has debug information.
import type { SourceView } from '../../worker/source.js';
import { classes } from '../format.js';
import { useWorkbench } from '../hooks.js';
import { Link, Pane } from '../widgets/controls.js';
import { List, type Row } from '../widgets/list.js';

export function Source({ file, line, lines = [], breakpoints, locals }: SourceView) {
  const { store } = useWorkbench();
  const name = file.split(/[\\/]/).at(-1);

  function lineRow(index: number): Row {
    const breakpoint = breakpoints[index + 1];
    const cells = (
      <>
        <Link onClick={() => store.toggleBreakpoint(`\`${name}:${index + 1}\``, breakpoint)}>
          <i
            class={classes({ breakpoint: true, set: breakpoint, off: breakpoint?.enabled === false })}
            title="Breakpoint"
          />
        </Link>
        <span class="dim end">{index + 1}</span>
        <span>{lines[index]}</span>
      </>
    );
    return { class: index === line - 1 ? 'selected' : '', cells };
  }

  function localRow(index: number): Row {
    const { name, type, value } = locals[index];
    const cells = (
      <>
        <span class="symbol">{name}</span>
        <span>{value}</span>
      </>
    );
    return { title: `${type} ${name} = ${value}`, cells };
  }
  return (
    <div class="panes source">
      <Pane title="Source" heading={<h2 title={file}>{`${name}, line ${line}`}</h2>}>
        <List
          label="Source"
          role="log"
          class="lines"
          count={lines.length}
          empty={`Drop ${name} on the page to see it here.`}
          row={lineRow}
          reveal={{ index: line - 1, key: lines.length }}
        />
      </Pane>
      <Pane title="Locals">
        <List label="Locals" role="log" class="locals" count={locals.length} empty="None." row={localRow} />
      </Pane>
    </div>
  );
}
