// What the window manager's services share.
import type { Kernel } from '../../kernel.js';
import { LAST_ATOM, LONGEST_ATOM_NAME } from '../../rtl/atom-table.js';
import { WIDE } from '../../rtl/strings.js';
import { UserAtoms } from '../../win32k/atoms.js';
import { Desktop } from '../../win32k/desktop.js';
import { MessageQueue } from '../../win32k/queue.js';
import type { Window } from '../../win32k/window.js';
import { type ServiceCall, service } from '../declare.js';

/** Any of these makes its process a GUI one, as far as the start cursor is concerned. */
export const userService: typeof service = (prototype, body) =>
  service(prototype, (call, ...values) => {
    call.kernel.subsystem.cursor.guiCall(call.process);
    return body(call, ...values);
  });

export const desktopOf = ({ kernel }: { kernel: Kernel }): Desktop => kernel.state(Desktop);
export const windowOf = (call: ServiceCall, handle: number): Window => desktopOf(call).window(handle);
export const ownQueue = ({ thread }: ServiceCall): MessageQueue => thread.state(MessageQueue);

/** A class is named by a string or by its atom. */
export const classNameAt = ({ kernel, memory }: ServiceCall, pointer: number): string =>
  pointer <= LAST_ATOM ? kernel.state(UserAtoms).get(pointer).name : WIDE.read(memory, pointer, LONGEST_ATOM_NAME + 1);
