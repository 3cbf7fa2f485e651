// A list of any length, of which only the rows in sight exist. It takes the focus as a whole.
import type { AriaAttributes, ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp, classes } from '../format.js';
import { ROW_HEIGHT, rowsForKey, useSize } from '../hooks.js';

export interface Row extends Pick<AriaAttributes, 'aria-level' | 'aria-expanded'> {
  cells: ComponentChildren;
  class?: string;
  title?: string;
}

interface ListProps {
  label: string;
  class: string;
  role?: 'listbox' | 'tree' | 'log';
  count: number;
  row(index: number): Row | undefined;
  /** Shown in place of no rows. */
  empty?: string;
  /** Kept in sight when it changes, or the list's height does. */
  selected?: number;
  /** Scrolled to whenever it, or its key, changes. */
  reveal?: { index: number; key?: unknown };
  onSelect?(index: number): void;
  /** By Enter or a double click; by a single click too, with `opensOnClick`. */
  onOpen?(index: number): void;
  opensOnClick?: boolean;
  /** Whether it has dealt with the key. The index is -1 if no row is selected. */
  onKey?(key: string, index: number): boolean;
  onScroll?(first: number, count: number): void;
}

const ROW_ROLES = { listbox: 'option', tree: 'treeitem', log: undefined } as const;
const SPARE_ROWS = 8;

export function List(props: ListProps) {
  const { count, selected = -1, reveal, role = 'listbox', onSelect, onOpen } = props;
  const id = useId();
  const element = useRef<HTMLDivElement>(null);
  const { height } = useSize(element);
  const [top, setTop] = useState(0);
  const page = Math.max(Math.floor(height / ROW_HEIGHT), 1);
  const first = clamp(Math.floor(top / ROW_HEIGHT) - SPARE_ROWS, 0, count - page);
  const reach = page + 2 * SPARE_ROWS;

  /** A row that is near is brought just into sight, and one that is far away to the middle. */
  function show(index = -1, margin = 0): void {
    const list = element.current;
    if (!list || index < 0 || height === 0) return;
    const [lowest, highest] = [(index + 1 + margin) * ROW_HEIGHT - height, (index - margin) * ROW_HEIGHT];
    const nearest = clamp(list.scrollTop, lowest, highest);
    const middle = (index - Math.floor(page / 2)) * ROW_HEIGHT;
    list.scrollTop = Math.abs(nearest - list.scrollTop) <= 2 * ROW_HEIGHT ? nearest : middle;
    setTop(list.scrollTop);
  }
  useLayoutEffect(() => show(selected), [selected, height]);
  useLayoutEffect(() => show(reveal?.index, Math.floor(page / 3)), [reveal?.index, reveal?.key, height === 0]);
  useLayoutEffect(() => props.onScroll?.(first, reach), [first, reach]);

  function onKeyDown(event: KeyboardEvent): void {
    const { key, altKey, ctrlKey, metaKey } = event;
    if (!onSelect || count === 0 || altKey || ctrlKey || metaKey) return;
    const from = selected >= 0 ? selected : (reveal?.index ?? -1);
    const distance = key === 'Home' ? -count : key === 'End' ? count : rowsForKey(key, page);
    if (distance !== undefined) {
      const index = clamp(from + distance, 0, count - 1);
      // The row may be selected already, and scrolled out of sight.
      show(index);
      onSelect(index);
    } else if (key === 'Enter' && selected >= 0 && selected < count) onOpen?.(selected);
    else if (!props.onKey?.(key, selected)) return;
    event.preventDefault();
  }

  function rowAt(index: number) {
    const { cells, class: names = '', ...attributes } = props.row(index) ?? {};
    const choice = onSelect && {
      'aria-selected': index === selected,
      onClick(): void {
        onSelect(index);
        if (props.opensOnClick) onOpen?.(index);
      },
      onDblClick: () => props.opensOnClick || onOpen?.(index),
    };
    const style = classes({ row: true, selected: index === selected, [names]: true });
    return (
      <div key={index} id={`${id}-${index}`} class={style} {...{ role: ROW_ROLES[role], ...attributes, ...choice }}>
        {cells}
      </div>
    );
  }

  const shown = Array.from({ length: Math.min(reach, count - first) }, (_, offset) => rowAt(first + offset));
  const active = selected >= first && selected < first + shown.length ? `${id}-${selected}` : undefined;
  const behaviour = { role, tabIndex: 0, 'aria-label': props.label, 'aria-activedescendant': active, onKeyDown };
  return (
    <div
      ref={element}
      class={`list ${props.class}`}
      {...behaviour}
      onScroll={(event) => setTop(event.currentTarget.scrollTop)}
    >
      {count === 0 && props.empty && <p class="empty">{props.empty}</p>}
      <div class="rows" style={{ height: `${count * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}>
        {shown}
      </div>
    </div>
  );
}
