// The registers, which can be typed over, and the flags, which can be clicked. What the last move changed is marked.
import type { ThreadView } from '../../worker/thread.js';
import { classes } from '../format.js';
import { useEarlier, useWorkbench } from '../hooks.js';
import { isStopped } from '../shell/moves.js';
import { Pane } from '../widgets/controls.js';
import { TextField } from '../widgets/text-field.js';

const FLAG_BITS = Object.entries({ of: 11, df: 10, sf: 7, zf: 6, af: 4, pf: 2, cf: 0 });

export function RegisterPane({ thread }: { thread: ThreadView | undefined }) {
  const workbench = useWorkbench();
  const earlier = useEarlier(thread) ?? thread;
  if (!thread || !earlier)
    return (
      <Pane title="Registers">
        <p class="empty">None.</p>
      </Pane>
    );
  const disabled = !isStopped(workbench);
  const { store } = workbench;
  async function set(name: string, text: string): Promise<void> {
    const complaint = await store.client.call('setRegister', name, text);
    if (complaint) throw new Error(complaint);
  }
  return (
    <Pane title="Registers">
      <div class="registers">
        {Object.entries(thread.registers).map(([name, { digits, meaning }]) => (
          <TextField
            key={name}
            label={name}
            class={classes({ written: digits !== earlier.registers[name]?.digits })}
            width={2 * thread.pointerSize}
            title={meaning}
            value={digits}
            disabled={disabled}
            onCommit={(text) => set(name, text)}
          />
        ))}
        <div class="flags">
          {FLAG_BITS.map(([name, bit]) => {
            const [now, before] = [thread, earlier].map(({ eflags }) => (eflags >>> bit) & 1);
            return (
              <button
                key={name}
                type="button"
                class={classes({ written: now !== before })}
                aria-pressed={now === 1}
                disabled={disabled}
                onClick={() => store.execute(`r ${name}=${1 - now}`)}
              >
                {name}
              </button>
            );
          })}
        </div>
      </div>
    </Pane>
  );
}
