// The registers, which can be typed over, and the flags, which can be clicked. What the last move changed is marked.
import type { RegisterName } from '../../../kernel/ke/registers.js';
import { hex } from '../../../kernel/rtl/format.js';
import type { ThreadView } from '../../worker/code.js';
import { classes } from '../format.js';
import { useEarlier, useWorkbench } from '../hooks.js';
import { isStopped } from '../shell/moves.js';
import { Pane } from '../widgets/controls.js';
import { TextField } from '../widgets/text-field.js';

const ORDER: RegisterName[] = ['eax', 'esi', 'ebx', 'edi', 'ecx', 'ebp', 'edx', 'esp', 'eip', 'eflags'];
const FLAG_BITS = Object.entries({ of: 11, df: 10, sf: 7, zf: 6, af: 4, pf: 2, cf: 0 });

export function RegisterPane({ registers, texts }: Partial<ThreadView>) {
  const workbench = useWorkbench();
  const earlier = useEarlier(registers) ?? registers;
  if (!registers || !earlier)
    return (
      <Pane title="Registers">
        <p class="empty">None.</p>
      </Pane>
    );
  const disabled = !isStopped(workbench);
  const { store } = workbench;
  /** The whole text must have a value before anything is set. */
  async function set(name: string, text: string): Promise<void> {
    const value = await store.client.call('evaluate', text);
    const complaint = value !== undefined && (await store.client.call('execute', `r ${name}=0x${hex(value)}`));
    if (complaint) throw new Error(complaint);
  }
  return (
    <Pane title="Registers">
      <div class="registers">
        {ORDER.map((name) => (
          <TextField
            key={name}
            label={name.slice(0, 3)}
            class={classes({ written: registers[name] !== earlier[name] })}
            width={8}
            title={texts?.[name]}
            value={hex(registers[name])}
            disabled={disabled}
            onCommit={(text) => set(name, text)}
          />
        ))}
        <div class="flags">
          {FLAG_BITS.map(([name, bit]) => {
            const [now, before] = [registers, earlier].map(({ eflags }) => (eflags >>> bit) & 1);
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
