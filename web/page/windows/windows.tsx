// The program's windows as real controls, in their tab order. Using one gives the action that `--gui` would.
import { printable } from '../../../kernel/rtl/format.js';
import type { WindowView } from '../../../kernel/win32k/view-types.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { Check, Choice, IconButton } from '../widgets/controls.js';
import { TextField } from '../widgets/text-field.js';

const MOST_CONTROLS = 200;

const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
const captionOf = ({ text }: WindowView): string => printable(text.replace(/&(.)/g, '$1'));
const controlsOf = ({ children }: WindowView): WindowView[] =>
  children.filter(({ isVisible }) => isVisible).flatMap((child) => [child, ...controlsOf(child)]);
const isField = (view: WindowView | undefined): boolean => ['edit', 'list', 'combo box'].includes(view?.role ?? '');

/** `label` is the static text in front of a field. */
function Control({ view, label = `Control ${view.id}` }: { view: WindowView; label?: string }) {
  const { store } = useWorkbench();
  const { role, id, text, isChecked = false, items = [], selected = [] } = view;
  const name = id > 0 ? id : quoted(text);
  if (role === 'button')
    return (
      <button type="button" onClick={() => store.play(`click ${name}`)}>
        {captionOf(view)}
      </button>
    );
  if (role === 'check box' || role === 'radio button')
    return (
      <Check
        label={captionOf(view)}
        isRadio={role === 'radio button'}
        checked={isChecked}
        onChange={() => store.play(`click ${name}`)}
      />
    );
  if (role === 'edit')
    return (
      <TextField
        label={label}
        width={16}
        value={text}
        onCommit={(typed) => void store.move(store.client.call('play', `type ${name} ${quoted(typed)}`))}
      />
    );
  if (!isField(view)) return <p>{captionOf(view)}</p>;
  const options = items.map((item, index): [string, string] => [String(index), printable(item)]);
  const choose = (index: string) => store.play(`select ${name} ${quoted(items[Number(index)])}`);
  return <Choice label={label} value={String(selected[0])} options={options} onChoose={choose} />;
}

function Window({ view, takesInput }: { view: WindowView; takesInput: boolean }) {
  const { store } = useWorkbench();
  const controls = controlsOf(view).slice(0, MOST_CONTROLS);
  const isLabel = (index: number): boolean => controls[index]?.role === 'static' && isField(controls[index + 1]);
  return (
    <fieldset class="window" disabled={!takesInput || !view.isEnabled} aria-label={printable(view.text)}>
      <header>
        <h2>{printable(view.text)}</h2>
        <IconButton icon="close" label="Close the window" onClick={() => store.play('close')} />
      </header>
      {controls.map(
        (control, index) =>
          !isLabel(index) && (
            <fieldset
              key={control.handle}
              class={control.role === 'button' ? '' : 'line'}
              disabled={!control.isEnabled}
            >
              <Control view={control} label={isLabel(index - 1) ? captionOf(controls[index - 1]) : undefined} />
            </fieldset>
          ),
      )}
    </fieldset>
  );
}

export function Windows() {
  const { snapshot } = useWorkbench();
  const views = useQuery('windows') ?? [];
  if (!snapshot || views.length === 0) return null;
  const takesInput = snapshot.isRunning || snapshot.awaits === 'window';
  return (
    <section class="windows" aria-label="Windows">
      {views.slice(0, MOST_CONTROLS).map((view) => (
        <Window key={view.handle} view={view} takesInput={takesInput} />
      ))}
      {!takesInput && <p class="dim">Run the program to use its windows.</p>}
    </section>
  );
}
