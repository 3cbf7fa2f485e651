// C:\work: the user's files, and what the guest has written there, in this run and in earlier ones.
import { printable } from '../../../kernel/rtl/format.js';
import { dosDeviceIn } from '../../../kernel/rtl/paths.js';
import { download, isProgramName } from '../files.js';
import { formatSize } from '../format.js';
import { useQuery, useWorkbench, type Workbench } from '../hooks.js';
import { OpenButton } from '../shell/project-bar.js';
import { Pane } from '../widgets/controls.js';
import { List } from '../widgets/list.js';
import { Dumps } from './dumps.js';

interface Entry {
  name: string;
  size: number;
  note: string;
  /** By label. */
  actions: Record<string, (() => unknown) | false>;
}

function givenEntries({ projects, project, own, example }: Workbench): Entry[] {
  return Object.entries(own?.files ?? {}).map(([name, bytes]) => {
    const isRun = !example && name === project?.program;
    const note = dosDeviceIn(name) ? 'left out: Windows keeps this name for a device' : isRun ? 'the program' : '';
    const actions = {
      Open: !isRun && isProgramName(name) && (() => projects.openOwn(name)),
      Download: () => download(name, bytes),
      Remove: () => projects.removeFile(name),
    };
    return { name, size: bytes.length, note, actions };
  });
}

function writtenEntries({ store, projects, outputs }: Workbench, written: Pick<Entry, 'name' | 'size'>[]): Entry[] {
  const entry = (name: string, size: number, note: string, read: () => Promise<Uint8Array | undefined>): Entry => {
    const using = (use: (bytes: Uint8Array) => unknown) => () =>
      store.attempt(read().then((bytes) => bytes && use(bytes)));
    const actions = {
      'Add to my files': using((bytes) => projects.addFiles({ [name]: bytes })),
      Download: using((bytes) => download(name, bytes)),
      Remove: !written.some((each) => each.name === name) && (() => store.keepOutputs({}, [name])),
    };
    return { name, size, note, actions };
  };
  const earlier = Object.entries(outputs).filter(([name]) => !written.some((each) => each.name === name));
  return [
    ...written.map(({ name, size }) =>
      entry(name, size, 'written by this run', () => store.client.call('writtenFile', name)),
    ),
    ...earlier.map(([name, bytes]) => entry(name, bytes.length, 'as last written; not there now', async () => bytes)),
  ];
}

function FileList({ label, entries, empty }: { label: string; entries: Entry[]; empty: string }) {
  const sorted = entries.toSorted((a, b) => a.name.localeCompare(b.name));
  function cellsOf({ name, size, note, actions }: Entry) {
    const buttons = Object.entries(actions).map(
      ([text, action]) =>
        action && (
          <button key={text} type="button" class="link" onClick={({ detail }) => detail > 1 || action()}>
            {text}
          </button>
        ),
    );
    return (
      <>
        <span class="mono">{printable(name.replaceAll('/', '\\'))}</span>
        <span class="end">{formatSize(size)}</span>
        <span class="dim" title={note}>
          {note}
        </span>
        <span class="tools">{buttons}</span>
      </>
    );
  }
  return (
    <List
      label={label}
      role="log"
      class=""
      count={sorted.length}
      empty={empty}
      row={(index) => ({ cells: cellsOf(sorted[index]) })}
    />
  );
}

export function FilesView() {
  const workbench = useWorkbench();
  const { example, problem, snapshot } = workbench;
  const written = useQuery('written');
  const note = example ? 'An example is running, with files of its own' : problem;
  const tools = (
    <>
      <span class="dim note">{note}</span>
      <OpenButton label="Add files…" />
    </>
  );
  return (
    <div class="panes files">
      <Pane title="My files" heading={<h2>My files, in C:\work</h2>} tools={tools}>
        <FileList
          label="My files"
          entries={givenEntries(workbench)}
          empty="Drop a program here, with its DLLs and data files."
        />
      </Pane>
      <Pane title="Written by the program">
        <FileList
          label="Written files"
          entries={writtenEntries(workbench, (snapshot && written) ?? [])}
          empty="Nothing in C:\work yet."
        />
      </Pane>
      <Dumps />
    </div>
  );
}
