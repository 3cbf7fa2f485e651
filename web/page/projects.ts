// Opens a program, from the examples, the server or the user's files, and starts it again when its settings change.
// The user's own project is never discarded: files join it, and an example only stands in front of it.
import type { Files, Opening, Project, RunOptions, Startup, StepPlace } from '../protocol.js';
import { EXAMPLES, type Example } from './examples.js';
import { fetchFile, isProgramName, without } from './files.js';
import type { Served } from './shelf.js';
import { messageOf, type State, type Store } from './store.js';

/** Where the user's own program opens: the process is whole, so every view has something to show. */
export const LAST_STEP: StepPlace = { launch: 0, step: 'start.base-process-start' };

const isSame = (a: Served, b: Served | undefined): boolean =>
  a.startup === b?.startup &&
  a.program?.length === b.program?.length &&
  (a.program?.every((byte, index) => byte === b.program?.[index]) ?? true);

/** A file replaces the one of its name in any letter case, and the edits to that one's headers. */
function withFiles(project: Project, added: Files): Project {
  const names = Object.keys(added);
  const program = names.find((name) => name.toUpperCase() === project.program.toUpperCase()) ?? project.program;
  return {
    ...project,
    program,
    files: { ...without(project.files, names), ...added },
    edits: without(project.edits, names),
  };
}

export class Projects {
  /** From the server's command line. */
  private defaults: RunOptions = { arguments: '', settings: {} };

  /** Counted, so that a slow download does not replace what was opened after it. */
  private openings = 0;

  constructor(private readonly store: Store) {}

  private get own(): Project {
    return this.store.state.own ?? { ...this.defaults, files: {}, program: '', edits: {} };
  }

  /** After a reload, the project is as it was left, unless the server's command line or its program is another. */
  async openFirst(): Promise<void> {
    const { store } = this;
    const startup = new TextDecoder().decode(await fetchFile('startup.json'));
    const { program, arguments: given = '', ...options }: Startup = JSON.parse(startup);
    const served = { startup, program: program === undefined ? undefined : await fetchFile('program') };
    const [own, outputs = {}, before] = await Promise.all([
      store.shelf.get('own'),
      store.shelf.get('outputs'),
      store.shelf.get('served'),
    ]);
    this.defaults = { ...this.defaults, ...options };
    store.update({ own, outputs });
    if (own?.program && isSame(served, before)) return this.open(own);
    store.attempt(store.shelf.put('served', served));
    if (program === undefined || !served.program) return this.openExample(EXAMPLES[0]);
    const { files, edits } = withFiles(this.own, { [program]: served.program });
    return this.open({ ...this.defaults, arguments: given, files, program, edits });
  }

  async openExample(example: Example): Promise<void> {
    const { files: names, view, structure } = example;
    const turn = ++this.openings;
    const fetching = Promise.all(names.map(async (name) => [name, await fetchFile(`examples/${name}`)]));
    const contents = await this.store.move(fetching);
    if (!contents || turn !== this.openings) return;
    const settings = { ...this.defaults.settings, ...example.settings };
    const project = { ...this.defaults, settings, files: Object.fromEntries(contents), program: names[0], edits: {} };
    const tree = structure && {
      trail: [structure],
      opened: Object.fromEntries(structure.opened.map((path) => [path, true])),
    };
    return this.open(project, example, { view, ...tree });
  }

  /** A program among them becomes the one that is run. */
  async addFiles(files: Files): Promise<void> {
    const names = Object.keys(files).sort((a, b) => a.split('/').length - b.split('/').length);
    if (names.length === 0) return;
    const project = withFiles(this.own, files);
    const programs = names.filter(isProgramName);
    if (programs.length === 0) return this.changeOwn(project);
    return this.open({ ...project, program: programs.includes(project.program) ? project.program : programs[0] });
  }

  removeFile(name: string): Promise<void> {
    const { files, edits, program } = this.own;
    const rest = {
      files: without(files, [name]),
      edits: without(edits, [name]),
      program: name === program ? '' : program,
    };
    return this.changeOwn({ ...this.own, ...rest });
  }

  openOwn(program: string): Promise<void> {
    return this.open({ ...this.own, program });
  }

  /** Comes back to the same step of process creation, so that the difference shows. */
  async change(changes: Partial<Project>): Promise<void> {
    const { project, example, snapshot } = this.store.state;
    if (!project) return;
    const commands = snapshot?.step ? undefined : example?.commands;
    return this.load({ ...project, ...changes }, { place: snapshot?.step, commands, keepsBreakpoints: !commands });
  }

  /** A new run from the entry point, with the breakpoints and without the old one's input and edits. */
  async restart(): Promise<void> {
    const { project } = this.store.state;
    if (project) await this.load(project, { keepsBreakpoints: true });
  }

  private changeOwn(project: Project): Promise<void> {
    if (project.program === '') return this.open(project, undefined, { view: 'files' });
    return this.store.state.example ? this.open(project) : this.change(project);
  }

  private open(project: Project, example?: Example, shown: Partial<State> = {}): Promise<void> {
    const { store } = this;
    this.openings++;
    store.update({ example, ...store.unpinned, ...shown });
    const place = example ? example.place : store.state.view === 'creation' ? LAST_STEP : undefined;
    return this.load(project, { place, commands: example?.commands });
  }

  private async load(project: Project, opening: Opening): Promise<void> {
    const { store } = this;
    const run = store.state.run + 1;
    const own = store.state.example ? store.state.own : project;
    store.update({
      project,
      own,
      run,
      problem: undefined,
      isLoading: true,
      transcript: [],
      span: undefined,
      code: undefined,
    });
    const start = async (): Promise<void> => {
      try {
        await store.client.call('load', project, opening);
      } catch (error) {
        if (store.state.run === run) store.update({ problem: messageOf(error), snapshot: undefined, isLoading: false });
      }
    };
    store.loading = start();
    await store.move(Promise.all([store.loading, own === project && store.shelf.put('own', project)]));
  }
}
