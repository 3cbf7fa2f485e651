// A list of things that happened in the run, read from the worker a page at a time. It follows the machine's position.
import { useState } from 'preact/hooks';
import type { Page, PageRequest } from '../../worker/story.js';
import { classes, formatCount } from '../format.js';
import { useWorkbench } from '../hooks.js';
import { List, type Row } from './list.js';

export interface Paging {
  request: PageRequest;
  change(changes: Partial<PageRequest>): void;
}

export function usePaging(): Paging {
  const [request, setRequest] = useState<PageRequest>({ first: 0, count: 0, filter: '' });
  return { request, change: (changes) => setRequest((old) => ({ ...old, ...changes })) };
}

export function LogTools({ label, paging, page }: { label: string; paging: Paging; page: Page<unknown> | undefined }) {
  return (
    <>
      {page && <span class="dim">{`${formatCount(page.total)}${page.isFull ? '; later ones are not kept' : ''}`}</span>}
      <input
        class="entry"
        type="search"
        aria-label={`Filter ${label}`}
        placeholder="Filter"
        spellcheck={false}
        value={paging.request.filter}
        onInput={({ currentTarget }) => paging.change({ filter: currentTarget.value })}
      />
    </>
  );
}

interface LogProps<Item> {
  label: string;
  class: string;
  paging: Paging;
  page: Page<Item> | undefined;
  row(item: Item): Row;
  onOpen(item: Item): void;
}

export function Log<Item>({ label, class: name, paging, page, row, onOpen }: LogProps<Item>) {
  const { run } = useWorkbench();
  const [choice, choose] = useState({ index: -1, list: '' });
  const list = `${run} ${paging.request.filter}`;
  const itemAt = (index: number): Item | undefined => page?.rows[index - page.first];
  const past = page?.past ?? 0;
  return (
    <List
      label={label}
      class={`log ${name}`}
      count={page?.total ?? 0}
      empty={paging.request.filter ? 'Nothing matches.' : 'None yet.'}
      row={(index) => {
        const item = itemAt(index);
        return item && { ...row(item), class: classes({ ahead: index >= past, latest: index === past - 1 }) };
      }}
      selected={choice.list === list ? choice.index : -1}
      reveal={{ index: Math.max(past - 1, 0), key: list }}
      onScroll={(first, count) => paging.change({ first, count })}
      onSelect={(index) => choose({ index, list })}
      onOpen={(index) => {
        const item = itemAt(index);
        if (item) onOpen(item);
      }}
      opensOnClick
    />
  );
}
