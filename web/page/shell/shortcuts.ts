// The keys that work anywhere on the page. In a text box, only the function keys and Escape do.
import type { Projects } from '../projects.js';
import { type Store, VIEWS, type View } from '../store.js';
import { canMake, MOVES, make, PAUSE_KEYS } from './moves.js';

export const PROMPT_ID = 'prompt-input';

export const isFunctionKey = ({ key }: KeyboardEvent): boolean => /^F\d+$/.test(key);

/** Such as `Shift+T`. Shift is no part of the name of a sign that may need it. */
export function keyName({ key, shiftKey }: KeyboardEvent): string {
  const name = key.length === 1 ? key.toUpperCase() : key;
  return shiftKey && /^[A-Z]/.test(name) ? `Shift+${name}` : name;
}

function actionFor(store: Store, projects: Projects, event: KeyboardEvent): (() => unknown) | undefined {
  const name = keyName(event);
  const move = MOVES.find(({ keys }) => keys.includes(name));
  const view = Object.keys(VIEWS)[Number(name) - 1] as View | undefined;
  // A key that is held down must not pile up steps faster than they are taken.
  if (move)
    return () => canMake(move, store.state) && !(event.repeat && store.state.moves > 0) && make(move, store, projects);
  if (view) return () => store.update({ view });
  if (PAUSE_KEYS.includes(name)) return store.state.moves > 0 ? () => store.pause() : undefined;
  if (name === '?') return () => store.update({ showsHelp: true });
  if (name !== ':') return undefined;
  return () => {
    store.update({ log: 'prompt' });
    queueMicrotask(() => document.getElementById(PROMPT_ID)?.focus());
  };
}

/** Returns the way to stop. */
export function listenForShortcuts(store: Store, projects: Projects): () => void {
  function listener(event: KeyboardEvent): void {
    const { target, key, ctrlKey, metaKey, altKey, defaultPrevented } = event;
    const isTyping = target instanceof Element && target.matches('input:not([type=checkbox]), textarea, select');
    if (defaultPrevented || ctrlKey || metaKey || altKey || store.state.showsHelp) return;
    const action =
      isTyping && !isFunctionKey(event) && key !== 'Escape' ? undefined : actionFor(store, projects, event);
    if (!action) return;
    event.preventDefault();
    action();
  }
  addEventListener('keydown', listener);
  return () => removeEventListener('keydown', listener);
}
