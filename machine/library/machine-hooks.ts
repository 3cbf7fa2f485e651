// The methods of the library's Machine that add hooks.
import type { Kernel } from '../../kernel/kernel.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { checked } from '../error.js';
import { moduleName } from '../inspection/symbols.js';
import { wildcard } from '../inspection/wildcard.js';
import { addApi, isKnownApi, observeApi, replaceApi } from './api-hooks.js';
import { BlockFinder } from './blocks.js';
import { guestProcess, guestThread } from './guest.js';
import { checkHook, Hooks } from './hooks.js';
import { checkLength } from './location.js';
import type { Machine } from './machine-types.js';
import type { Location, Unhook } from './types.js';

type HookMethods = Pick<Machine, Extract<keyof Machine, `on${string}` | `${string}Api`>>;

export function hookMethods(kernel: Kernel): HookMethods {
  const hooks = kernel.state(Hooks);

  function vetted(pattern: string): string {
    if (!checked(() => isKnownApi(kernel, pattern))) hooks.warn(`no system DLL has an API spelt ${pattern}`);
    return pattern;
  }

  function onCode(location: Location, length: number, hook: (thread: Thread) => unknown): Unhook {
    checkLength(length);
    const fire = (thread: Thread): void => {
      const result = hooks.guard(() => hook(thread));
      if (result instanceof Promise) hooks.pending.push(result);
    };
    return hooks.probes.onExecute(hooks.locator(location), fire, length);
  }

  function listen<Values extends unknown[]>(
    set: Set<(...values: Values) => void>,
    hook: (...values: Values) => void,
  ): Unhook {
    const guarded = (...values: Values): void => hooks.guard(() => hook(...values));
    set.add(guarded);
    return () => void set.delete(guarded);
  }

  const methods: HookMethods = {
    onExecute: (location, hook) => onCode(location, 1, (thread) => hook(guestThread(thread))),
    onRange: (location, length, hook) =>
      onCode(location, length, (thread) => hook(guestThread(thread), thread.core.eip)),
    onBlock(location, length, hook) {
      const blocks = new BlockFinder();
      return onCode(
        location,
        length,
        (thread) => blocks.beginsAt(thread) && hook(guestThread(thread), thread.core.eip),
      );
    },
    onApi: (pattern, observer) => observeApi(kernel, vetted(pattern), observer),
    onService: (pattern, observer) => observeApi(kernel, vetted(pattern), observer, 'services'),
    replaceApi: (pattern, body) => replaceApi(kernel, vetted(pattern), body),
    addApi: (dll, prototype, body) => checked(() => addApi(kernel, dll, prototype, body)),
    onEvent(pattern, hook) {
      const matches = wildcard(pattern);
      return listen(kernel.events.listeners, (event) => matches(event.event) && hook({ ...event }));
    },
    onProcess: (hook) =>
      listen(kernel.events.processNotify, (process, created) => hook(guestProcess(process), created)),
    onThread: (hook) => listen(kernel.events.threadNotify, (thread, created) => hook(guestThread(thread), created)),
    onImageLoad: (hook) =>
      listen(kernel.events.imageNotify, (process, path, base, size) =>
        hook(guestProcess(process), { name: moduleName(path), path, base, size }),
      ),
  };
  // Each takes its hook last.
  const checking = ([name, method]: [string, (...values: never[]) => unknown]): unknown[] => [
    name,
    (...values: never[]) => {
      checkHook(values[method.length - 1]);
      return method(...values);
    },
  ];
  return Object.fromEntries(Object.entries(methods).map(checking));
}
