// How the page's parts reach the store and the worker, and learn their size.
import { createContext, type RefObject } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Method, Reply } from '../protocol.js';
import type { Api } from '../worker/api.js';
import type { Projects } from './projects.js';
import { placeOf, type State, type Store } from './store.js';

/** In pixels, as `--row` in the style sheet. */
export const ROW_HEIGHT = 20;

export interface Workbench extends State {
  store: Store;
  projects: Projects;
}

export const WorkbenchContext = createContext<Workbench | undefined>(undefined);
export const useWorkbench = (): Workbench => useContext(WorkbenchContext) as Workbench;

/** Runs `work` whenever `key` changes, but never twice at once: of the changes made meanwhile, the last one counts. */
export function useLatest(key: string, work: () => Promise<void>): void {
  const { store } = useWorkbench();
  const turn = useRef<{ isBusy: boolean; next?: typeof work }>({ isBusy: false }).current;
  useLayoutEffect(() => {
    turn.next = work;
    if (turn.isBusy) return;
    turn.isBusy = true;
    store.update({ questions: store.state.questions + 1 });
    (async () => {
      for (let next = turn.next; next; next = turn.next) {
        turn.next = undefined;
        await store.attempt(next());
      }
      turn.isBusy = false;
      store.update({ questions: store.state.questions - 1 });
    })();
  }, [key]);
}

/** The worker's answer, asked again after each snapshot. The one before stands until the next arrives. */
export function useQuery<Name extends Method>(method: Name, ...args: Parameters<Api[Name]>): Reply<Name> | undefined {
  const { store, version } = useWorkbench();
  const [answer, setAnswer] = useState<Reply<Name>>();
  useLatest(JSON.stringify([version, method, args]), async () => {
    const reply = await store.client.call(method, ...args);
    if (reply !== undefined) setAnswer(reply);
  });
  return answer;
}

/** What an answer was at the stop before this one, so that changes can be marked. It must be `about` the same. */
export function useEarlier<Answer>(answer: Answer | undefined, about?: unknown): Answer | undefined {
  const { snapshot, run, isLoading } = useWorkbench();
  const [place, owner] = [placeOf(snapshot), JSON.stringify([run, isLoading, snapshot?.pid, snapshot?.tid, about])];
  const seen = useRef<{ place: string; owner: string; latest?: Answer; earlier?: Answer }>({ place, owner }).current;
  if (snapshot?.isRunning) return undefined;
  if (place !== seen.place || owner !== seen.owner)
    Object.assign(seen, { place, owner, earlier: owner === seen.owner ? seen.latest : undefined });
  seen.latest = answer;
  return seen.earlier;
}

export function useSize(element: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const target = element.current as HTMLElement;
    const measure = (): void => setSize({ width: target.clientWidth, height: target.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(target);
    measure();
    return () => observer.disconnect();
  }, [element]);
  return size;
}

/** For a view that has no scroll bar because it has no end: turns the wheel into whole rows. */
export function useWheelRows(scroll: (rows: number) => void): (event: WheelEvent) => void {
  const spare = useRef(0);
  return ({ deltaY, deltaMode }) => {
    spare.current += deltaMode === WheelEvent.DOM_DELTA_PIXEL ? deltaY / ROW_HEIGHT : deltaY;
    const rows = Math.trunc(spare.current);
    spare.current -= rows;
    if (rows !== 0) scroll(rows);
  };
}

/** How many rows a key moves a cursor down, in a view that is `page` rows high. */
export const rowsForKey = (key: string, page: number): number | undefined =>
  new Map(Object.entries({ ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page })).get(key);
