// The page's frame: the bars, the chosen view and the dock.
import type { ComponentType } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { CodeView } from './code/code-view.js';
import { CoresView } from './cores/cores-view.js';
import { CreationView } from './creation/creation-view.js';
import { Dock } from './dock/dock.js';
import { FilesView } from './files/files-view.js';
import { useWorkbench, WorkbenchContext } from './hooks.js';
import { ObjectsView } from './objects/objects-view.js';
import type { Projects } from './projects.js';
import { ReportView } from './report/report-view.js';
import { DropZone } from './shell/drop-zone.js';
import { HeadersBar } from './shell/headers-bar.js';
import { Help } from './shell/help.js';
import { ProjectBar } from './shell/project-bar.js';
import { listenForShortcuts } from './shell/shortcuts.js';
import { StatusBar } from './shell/status-bar.js';
import { Toolbar } from './shell/toolbar.js';
import { type Store, VIEWS, type View } from './store.js';
import { StructuresView } from './structures/structures-view.js';
import { Windows } from './windows/windows.js';

const PANELS: Record<View, ComponentType> = {
  creation: CreationView,
  cores: CoresView,
  structures: StructuresView,
  code: CodeView,
  objects: ObjectsView,
  report: ReportView,
  files: FilesView,
};

function Content() {
  const { problem, snapshot, view } = useWorkbench();
  const Panel = PANELS[view];
  if (snapshot || view === 'files') return <Panel />;
  if (!problem) return <p class="empty">Starting the machine…</p>;
  return (
    <div class="problem">
      <p role="alert">minint: {problem}</p>
      <p>
        Drop a Windows program here, with its DLLs and data files, or choose an example. Your files are kept, under
        Files.
      </p>
    </div>
  );
}

export function App({ store, projects }: { store: Store; projects: Projects }) {
  const [state, setState] = useState(store.state);
  useLayoutEffect(() => {
    store.onChange = setState;
    return listenForShortcuts(store, projects);
  }, [store, projects]);
  return (
    <WorkbenchContext.Provider value={{ ...state, store, projects }}>
      <ProjectBar />
      {state.showsHeaders && <HeadersBar />}
      {state.example && <p class="hint">{state.example.hint}</p>}
      <Toolbar />
      <main
        aria-label={VIEWS[state.view]}
        aria-busy={state.isLoading || state.moves + state.questions > 0}
        class={state.isLoading ? 'loading' : ''}
      >
        <Content />
        <Windows />
      </main>
      <Dock />
      <StatusBar />
      <DropZone />
      {state.showsHelp && <Help />}
    </WorkbenchContext.Provider>
  );
}
