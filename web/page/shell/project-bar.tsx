// What is run, and on what machine. Any change starts the run again.
import { useRef } from 'preact/hooks';
import { printable } from '../../../kernel/rtl/format.js';
import { DEFAULT_SETTINGS, SCHEDULES, SETTING_RANGES, type Settings } from '../../../machine/settings.js';
import type { Project } from '../../protocol.js';
import { EXAMPLES } from '../examples.js';
import { isProgramName, readChosen } from '../files.js';
import { useWorkbench } from '../hooks.js';
import { chooseTheme } from '../theme.js';
import { Check, Choice, IconButton } from '../widgets/controls.js';
import { Icon } from '../widgets/icon.js';
import { asNumber, TextField } from '../widgets/text-field.js';

export function OpenButton({ label }: { label: string }) {
  const { store, projects } = useWorkbench();
  const input = useRef<HTMLInputElement>(null);
  async function open(chooser: HTMLInputElement): Promise<void> {
    const files = await readChosen(chooser.files ?? []);
    chooser.value = '';
    await projects.addFiles(files);
  }
  return (
    <>
      <button
        type="button"
        title="Or drop a program on the page, with its DLLs and data files"
        onClick={() => input.current?.click()}
      >
        <Icon name="open" /> {label}
      </button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => store.attempt(open(currentTarget))}
      />
    </>
  );
}

/** The user's own programs, if any, and the examples. */
function ProgramChoice({ project }: { project: Project }) {
  const { store, projects, example, own: mine } = useWorkbench();
  const own = Object.keys(mine?.files ?? {}).filter((name) => name === mine?.program || isProgramName(name));
  const options = [...own.map(printable), ...EXAMPLES.map(({ title }) => `Example: ${title}`)];
  const chosen = example ? own.length + EXAMPLES.indexOf(example) : own.indexOf(project.program);
  const choose = (index: number): Promise<void> =>
    index < own.length ? projects.openOwn(own[index]) : projects.openExample(EXAMPLES[index - own.length]);
  return (
    <Choice
      label="Program"
      hidesLabel
      value={String(chosen)}
      options={options.map((text, index) => [String(index), text])}
      onChoose={(index) => store.attempt(choose(Number(index)))}
    />
  );
}

function RunSettings({ project }: { project: Project }) {
  const { store, projects, showsHeaders } = useWorkbench();
  const { cpus, seed, schedule, policy } = { ...DEFAULT_SETTINGS, ...project.settings };
  const set = (changes: Partial<Settings>): void =>
    void projects.change({ settings: { ...store.state.project?.settings, ...changes } });
  return (
    <>
      <TextField
        label="Arguments"
        class="mono"
        value={project.arguments}
        onCommit={(text) => void projects.change({ arguments: text })}
      />
      <TextField
        label="Cores"
        width={3}
        value={String(cpus)}
        onCommit={asNumber(...SETTING_RANGES.cpus, (cpus) => set({ cpus }))}
      />
      <TextField
        label="Seed"
        width={6}
        value={String(seed)}
        onCommit={asNumber(...SETTING_RANGES.seed, (seed) => set({ seed }))}
      />
      <Choice
        label="Schedule"
        value={schedule}
        options={SCHEDULES.map((name) => [name, name])}
        onChoose={(name) => set({ schedule: name as Settings['schedule'] })}
      />
      <Check label="Audit" checked={policy.audit} onChange={(audit) => set({ policy: { ...policy, audit } })} />
      <button type="button" aria-expanded={showsHeaders} onClick={() => store.update({ showsHeaders: !showsHeaders })}>
        Headers{Object.keys(project.edits).length > 0 && <span class="badge written">edited</span>}
      </button>
    </>
  );
}

export function ProjectBar() {
  const { store, project, theme } = useWorkbench();
  const other = theme === 'dark' ? 'light' : 'dark';
  return (
    <header class="bar project-bar">
      <h1>
        <img src="icon.svg" alt="" /> minint
      </h1>
      {project && <ProgramChoice project={project} />}
      <OpenButton label="Open files…" />
      <span class="divider" />
      {project && <RunSettings project={project} />}
      <div class="tools">
        <IconButton
          icon={other}
          label={`Use the ${other} theme`}
          onClick={() => store.update({ theme: chooseTheme(other) })}
        />
        <IconButton icon="help" label="Keyboard shortcuts" keys="?" onClick={() => store.update({ showsHelp: true })} />
      </div>
    </header>
  );
}
