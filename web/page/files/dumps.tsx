// Dumps of the machine as it stands, or of the selected process, as `minint dump` writes them.
import type { DumpKind } from '../../../machine/library/machine-types.js';
import { download } from '../files.js';
import { useWorkbench } from '../hooks.js';
import { isStopped } from '../shell/moves.js';
import { Pane } from '../widgets/controls.js';

const DUMPS: Record<DumpKind, [label: string, file: string, about: string]> = {
  process: ['Minidump', 'process.dmp', 'The selected process, with all its memory'],
  image: ['Image', 'image.exe.bin', 'Its program in memory, as a PE file'],
  crash: ['Crash dump', 'memory.dmp', 'The whole machine, as after a bug check'],
  physical: ['RAM', 'memory.raw', 'The whole machine, byte for byte'],
};

export function Dumps() {
  const workbench = useWorkbench();
  const { store } = workbench;
  async function save(kind: DumpKind, file: string): Promise<void> {
    const dump = await store.act(() => store.client.call('dump', kind));
    if (dump) download(file, dump);
  }
  return (
    <Pane title="Dumps" class="dumps" heading={<h2>Download a dump</h2>}>
      <div>
        {Object.entries(DUMPS).map(([kind, [label, file, about]]) => (
          <p key={kind}>
            <button type="button" disabled={!isStopped(workbench)} onClick={() => save(kind as DumpKind, file)}>
              {label}
            </button>
            <span class="dim">{about}</span>
          </p>
        ))}
      </div>
    </Pane>
  );
}
