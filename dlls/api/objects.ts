// Naming kernel objects from user mode.
import { OBJECT_ATTRIBUTES } from '../../kernel/layouts/index.js';
import { OBJ_INHERIT, OBJ_OPENIF } from '../../kernel/ob/constants.js';
import type { Cell } from '../../kernel/rtl/cell.js';
import { NtError } from '../../kernel/rtl/errors.js';
import {
  STATUS_INVALID_PARAMETER,
  STATUS_OBJECT_NAME_EXISTS,
  STATUS_OBJECT_PATH_SYNTAX_BAD,
} from '../../kernel/rtl/status.js';
import { struct, type ViewOf } from '../../kernel/rtl/struct.js';
import { ERROR_ALREADY_EXISTS, ERROR_SUCCESS } from '../../kernel/rtl/winerror.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';

export const SECURITY_ATTRIBUTES = struct('_SECURITY_ATTRIBUTES', {
  nLength: 'Uint4B',
  lpSecurityDescriptor: 'Ptr Void',
  bInheritHandle: 'Int4B',
});

type Attributes = ViewOf<typeof OBJECT_ATTRIBUTES>;

interface Options {
  root?: number;
  /** OBJ_ flags. */
  flags?: number;
  /** An LPSECURITY_ATTRIBUTES, which may be NULL. */
  security?: number;
}

/** InitializeObjectAttributes, on the stack. The name is native: text, or the address of a UNICODE_STRING. */
export function localAttributes(call: Call, name: string | number | null, options: Options = {}): Attributes {
  const { root = 0, flags = 0, security = 0 } = options;
  const given = security ? SECURITY_ATTRIBUTES.at(call.memory, security) : undefined;
  return call.local(OBJECT_ATTRIBUTES, {
    Length: OBJECT_ATTRIBUTES.in(call.memory).size,
    RootDirectory: root,
    ObjectName: typeof name === 'string' ? call.unicodeString(name).address : (name ?? 0),
    Attributes: flags | (given?.bInheritHandle ? OBJ_INHERIT : 0),
    SecurityDescriptor: given?.lpSecurityDescriptor ?? 0,
  });
}

/** `Global\` and `Local\` are links in that directory. */
function inBaseNamedObjects(name: string): string {
  if (name.startsWith('\\')) throw new NtError(STATUS_OBJECT_PATH_SYNTAX_BAD);
  return name ? `\\BaseNamedObjects\\${name}` : '\\BaseNamedObjects';
}

/** BaseFormatObjectAttributes: from an LPSECURITY_ATTRIBUTES and a Win32 name, either of which may be NULL. */
export function baseAttributes(call: Call, security: number, name: string | null = null): Attributes | null {
  if (name) return localAttributes(call, inBaseNamedObjects(name), { security, flags: OBJ_OPENIF });
  return security ? localAttributes(call, null, { security }) : null;
}

/** A Win32 Create function: returns the service's handle, and says by the last error whether the object existed. */
export function* createNamed(call: Call, create: (handle: Cell) => Routine<number>): Routine<number> {
  const handle = call.cell('HANDLE');
  call.lastError = (yield* create(handle)) === STATUS_OBJECT_NAME_EXISTS ? ERROR_ALREADY_EXISTS : ERROR_SUCCESS;
  return handle.value;
}

/** The body of a Win32 Open function: `openNamed(nt.NtOpenEvent)`. */
export const openNamed = (
  open: (call: Call, handle: Cell, access: number, attributes: Attributes) => Routine<number>,
) =>
  function* (call: Call, access: number, inherits: boolean, name: string | null): Routine<number> {
    if (name === null) throw new NtError(STATUS_INVALID_PARAMETER);
    const handle = call.cell('HANDLE');
    const attributes = localAttributes(call, inBaseNamedObjects(name), { flags: inherits ? OBJ_INHERIT : 0 });
    yield* open(call, handle, access, attributes);
    return handle.value;
  };
