// What the program did, as `minint report` sums it up. Choosing a row takes the machine to the first time it did so.
import { useState } from 'preact/hooks';
import type { Deed, DeedsPage } from '../../worker/behaviour.js';
import { download } from '../files.js';
import { formatCount } from '../format.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Pane } from '../widgets/controls.js';
import { List } from '../widgets/list.js';
import { Log, LogTools, usePaging } from '../widgets/log.js';

const FORMATS = [
  ['txt', 'Text'],
  ['json', 'JSON'],
] as const;

interface SectionsProps extends Pick<DeedsPage, 'sections'> {
  chosen: string | undefined;
  onChoose(title: string | undefined): void;
}

function Sections({ sections, chosen, onChoose }: SectionsProps) {
  const { store } = useWorkbench();
  const rows = [{ title: undefined, count: sections.reduce((sum, { count }) => sum + count, 0) }, ...sections];
  async function save(format: 'txt' | 'json'): Promise<void> {
    const contents = await store.attempt(store.client.call('reportFile', format));
    if (contents) download(`report.${format}`, contents);
  }
  const downloads = FORMATS.map(([format, label]) => (
    <button key={format} type="button" class="link" title="Download the report" onClick={() => save(format)}>
      {label}
    </button>
  ));
  return (
    <Pane title="Report" tools={downloads}>
      <List
        label="Sections"
        class="sections"
        count={rows.length}
        row={(index) => ({
          cells: (
            <>
              <span>{rows[index].title ?? 'Everything'}</span>
              <span class="dim">{formatCount(rows[index].count)}</span>
            </>
          ),
        })}
        selected={rows.findIndex(({ title }) => title === chosen)}
        onSelect={(index) => onChoose(rows[index].title)}
      />
    </Pane>
  );
}

export function ReportView() {
  const { store, run } = useWorkbench();
  const paging = usePaging();
  const [choice, choose] = useState<{ run: number; section?: string; deed?: Deed }>();
  const { section, deed } = choice?.run === run ? choice : { section: undefined, deed: undefined };
  const page = useQuery('deeds', paging.request, section);

  function open(deed: Deed): void {
    choose({ run, section, deed });
    store.visit(() => store.client.call('goToInstruction', deed.position));
  }
  return (
    <div class="panes report">
      <Sections sections={page?.sections ?? []} chosen={section} onChoose={(section) => choose({ run, section })} />
      <Pane title="What the program did" tools={<LogTools label="the report" paging={paging} page={page} />}>
        <div class="deeds">
          <div class="row columns">
            <span class="end">Instructions</span>
            <span class="end">Process</span>
            <span>Section</span>
          </div>
          <Log
            key={section}
            label="What the program did"
            class=""
            paging={paging}
            page={page}
            row={({ position, pid, section, text }) => ({
              title: text,
              cells: (
                <>
                  <span class="dim end">{formatCount(position)}</span>
                  <span class="dim end">{pid}</span>
                  <span class="symbol">{section}</span>
                  <span>{text}</span>
                </>
              ),
            })}
            onOpen={open}
          />
        </div>
        {deed && <p class="foot mono">{deed.text}</p>}
        <p class="foot dim">{page && (page.outcome ?? 'The run has not been followed to its end; Run goes on')}</p>
      </Pane>
    </div>
  );
}
