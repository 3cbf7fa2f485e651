// The small parts that every view is made of.
import type { ComponentChildren } from 'preact';
import { classes } from '../format.js';
import { Icon, type IconName } from './icon.js';

interface PaneProps {
  title: string;
  /** Shown in place of the title. */
  heading?: ComponentChildren;
  tools?: ComponentChildren;
  class?: string;
  children: ComponentChildren;
}

export function Pane({ title, heading, tools, class: name = '', children }: PaneProps) {
  return (
    <section class={`pane ${name}`} aria-label={title}>
      <header>
        {heading ?? <h2>{title}</h2>}
        <div class="tools">{tools}</div>
      </header>
      {children}
    </section>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  /** Its keys, for the tool tip. */
  keys?: string;
  isMirrored?: boolean;
  disabled?: boolean;
  onClick(): void;
}

export function IconButton({ icon, label, keys, isMirrored, ...rest }: IconButtonProps) {
  return (
    <button type="button" class="plain" aria-label={label} title={keys ? `${label} (${keys})` : label} {...rest}>
      <Icon name={icon} isMirrored={isMirrored} />
    </button>
  );
}

/** Not a tab stop: in a list, Enter does the same for the selected row. A double click counts once. */
export function Link({ onClick, children }: { onClick(): void; children: ComponentChildren }) {
  const follow = (event: MouseEvent): void => {
    event.stopPropagation();
    if (event.detail <= 1) onClick();
  };
  return (
    <button type="button" class="link" tabIndex={-1} onClick={follow} onMouseDown={(event) => event.preventDefault()}>
      {children}
    </button>
  );
}

/** What opens a row of a tree, or the room for it. */
export function Twist({ isOpen, onClick }: { isOpen: boolean | undefined; onClick(): void }) {
  if (isOpen === undefined) return <span class="twist" />;
  return (
    <Link onClick={onClick}>
      <span class={classes({ twist: true, open: isOpen })}>
        <Icon name="next" />
      </span>
    </Link>
  );
}

interface TabsProps<Name extends string> {
  label: string;
  titles: Record<Name, string>;
  chosen: Name;
  onChoose(name: Name): void;
}

export function Tabs<Name extends string>({ label, titles, chosen, onChoose }: TabsProps<Name>) {
  const names = Object.keys(titles) as Name[];
  function onKeyDown({ key, currentTarget }: KeyboardEvent): void {
    if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
    const index = (names.indexOf(chosen) + (key === 'ArrowLeft' ? names.length - 1 : 1)) % names.length;
    onChoose(names[index]);
    ((currentTarget as HTMLElement).children[index] as HTMLElement).focus();
  }
  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
      {names.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={name === chosen}
          tabIndex={name === chosen ? 0 : -1}
          onClick={() => onChoose(name)}
        >
          {titles[name]}
        </button>
      ))}
    </div>
  );
}

export function Check({
  label,
  isRadio,
  checked,
  onChange,
}: {
  label: string;
  isRadio?: boolean;
  checked: boolean;
  onChange(checked: boolean): void;
}) {
  return (
    <label class="field check">
      <input
        type={isRadio ? 'radio' : 'checkbox'}
        checked={checked}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      <span>{label}</span>
    </label>
  );
}

interface ChoiceProps {
  label: string;
  hidesLabel?: boolean;
  value: string;
  options: [value: string, text: string][];
  onChoose(value: string): void;
}

export function Choice({ label, hidesLabel, value, options, onChoose }: ChoiceProps) {
  return (
    <label class="field">
      {!hidesLabel && <span>{label}</span>}
      <select aria-label={label} value={value} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
        {options.map(([each, text]) => (
          <option key={each} value={each}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

/** A box whose text is taken, and cleared, by Enter. */
export function Entry({
  label,
  disabled,
  onEnter,
}: {
  label: string;
  disabled?: boolean;
  onEnter(text: string): void;
}) {
  return (
    <input
      class="entry"
      aria-label={label}
      placeholder={label}
      disabled={disabled}
      spellcheck={false}
      onKeyDown={({ key, currentTarget }) => {
        if (key !== 'Enter' || currentTarget.value.trim() === '') return;
        onEnter(currentTarget.value.trim());
        currentTarget.value = '';
      }}
    />
  );
}
