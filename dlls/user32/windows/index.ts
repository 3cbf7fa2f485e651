import type { Declaration } from '../../api/index.js';
import { messages, messageTime } from './messages.js';
import { session } from './session.js';
import { windows } from './windows.js';

/** Any of these makes its process a GUI one, as far as the start cursor is concerned. */
function asGuiCall(declaration: Declaration): Declaration {
  if (declaration.kind !== 'api') return declaration;
  return {
    ...declaration,
    body(call, ...values) {
      call.kernel.subsystem.cursor.guiCall(call.process);
      return declaration.body(call, ...values);
    },
  };
}

export const user32Windows: Declaration[] = [...[...windows, ...messages, ...session].map(asGuiCall), messageTime];
