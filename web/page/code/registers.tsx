// The registers, which can be typed over, and the flags, which can be clicked. What the last move changed is marked.
import type { RegisterName, Registers } from '../../../kernel/ke/registers.js';
import { hex } from '../../../kernel/rtl/format.js';
import { classes } from '../format.js';
import { useEarlier, useWorkbench } from '../hooks.js';
import { isStopped } from '../shell/moves.js';
import { Pane, TextField } from '../widgets/controls.js';

const ORDER: RegisterName[] = ['eax', 'esi', 'ebx', 'edi', 'ecx', 'ebp', 'edx', 'esp', 'eip', 'eflags'];
const FLAG_BITS = Object.entries({ of: 11, df: 10, sf: 7, zf: 6, af: 4, pf: 2, cf: 0 });

export function RegisterPane({ registers }: { registers: Registers | undefined }) {
  const workbench = useWorkbench();
  const earlier = useEarlier(registers) ?? registers;
  if (!registers || !earlier)
    return (
      <Pane title="Registers">
        <p class="empty">None.</p>
      </Pane>
    );
  const disabled = !isStopped(workbench);
  const set = (name: string, value: string | number): undefined => void workbench.store.execute(`r ${name}=${value}`);
  return (
    <Pane title="Registers">
      <div class="registers">
        {ORDER.map((name) => (
          <TextField
            key={name}
            label={name.slice(0, 3)}
            class={classes({ written: registers[name] !== earlier[name] })}
            width={8}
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
                onClick={() => set(name, 1 - now)}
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
