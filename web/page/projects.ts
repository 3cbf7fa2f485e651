// Opens a program, from the examples, the server or the user's files, and starts it again when its settings change.
import type { Opening, Project, RunOptions, Startup, StepPlace } from '../protocol.js';
import { EXAMPLES, type Example } from './examples.js';
import { type Files, fetchFile, isProgramName } from './files.js';
import { messageOf, type State, type Store } from './store.js';

/** Where the user's own program opens: the process is whole, so every view has something to show. */
const LAST_STEP: StepPlace = { launch: 0, step: 'start.base-process-start' };

export class Projects {
  /** From the server's command line. */
  private defaults: RunOptions = { arguments: '', settings: {} };

  /** Counted, so that a slow download does not replace what was opened after it. */
  private openings = 0;

  constructor(private readonly store: Store) {}

  async openFirst(): Promise<void> {
    const startup: Startup = JSON.parse(new TextDecoder().decode(await fetchFile('startup.json')));
    const { program, arguments: given = '', ...options } = startup;
    this.defaults = { ...this.defaults, ...options };
    if (program === undefined) return this.openExample(EXAMPLES[0]);
    const files = { [program]: await fetchFile('program') };
    return this.open({ ...this.defaults, arguments: given, files, program, edits: {} });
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

  /** Files with a program among them replace the project. Others join it, as its DLLs and data. */
  async openFiles(files: Files): Promise<void> {
    const { project, example, problem } = this.store.state;
    const names = Object.keys(files).sort((a, b) => a.split('/').length - b.split('/').length);
    if (names.length === 0) return;
    const program = names.find(isProgramName);
    if (program !== undefined || !project || example || problem)
      return this.open({ ...this.defaults, files, program: program ?? names[0], edits: {} });
    const edits = Object.entries(project.edits).filter(([name]) => !names.includes(name));
    return this.change({ files: { ...project.files, ...files }, edits: Object.fromEntries(edits) });
  }

  /** Comes back to the same step of process creation, so that the difference shows. */
  async change(changes: Partial<Project>): Promise<void> {
    const { project, example, snapshot } = this.store.state;
    if (!project) return;
    const isSameProgram = (changes.program ?? project.program) === project.program;
    if (!isSameProgram) return this.open({ ...project, ...changes });
    const commands = snapshot?.step ? undefined : example?.commands;
    return this.load({ ...project, ...changes }, { place: snapshot?.step, commands, keepsBreakpoints: !commands });
  }

  private open(project: Project, example?: Example, shown: Partial<State> = {}): Promise<void> {
    const { store } = this;
    this.openings++;
    store.update({ example, bytes: undefined, trail: store.state.trail.slice(0, 1), ...shown });
    const place = example ? example.place : store.state.view === 'creation' ? LAST_STEP : undefined;
    return this.load(project, { place, commands: example?.commands });
  }

  private async load(project: Project, opening: Opening): Promise<void> {
    const { store } = this;
    const run = store.state.run + 1;
    store.update({
      project,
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
    await store.move(start());
  }
}
