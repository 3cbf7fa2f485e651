// Moves and deletions that wait for the next boot, which never comes. They are noted where installers look for them.
import { GENERIC_READ, GENERIC_WRITE } from '../../../kernel/ob/constants.js';
import { STATUS_BUFFER_TOO_SMALL, STATUS_OBJECT_NAME_NOT_FOUND } from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, nt, type Routine } from '../../api/index.js';
import { nativeAttributes, ntPath } from '../../ntdll/files/paths.js';
import { withBuffer, withHandle } from '../../ntdll/rtl/answers.js';
import { unless } from './native.js';
import type { Name } from './text.js';

const KEY = '\\Registry\\Machine\\System\\CurrentControlSet\\Control\\Session Manager';
const VALUE = 'PendingFileRenameOperations';
const REG_MULTI_SZ = 7;
const KEY_VALUE_PARTIAL_INFORMATION = 2;
const DATA_OFFSET = 12;

function* openKey(call: Call): Routine<number> {
  const key = call.cell('HANDLE');
  yield* nt.NtCreateKey(call, key, GENERIC_READ | GENERIC_WRITE, nativeAttributes(call, KEY), 0, null, 0, null);
  return key.value;
}

/** The value is a list of pairs. An empty second name is a deletion, and "!" lets the move replace. */
export function* moveAtNextBoot(call: Call, from: string, to: Name, replaces: boolean): Routine<boolean> {
  const target = to ? (replaces ? '!' : '') + (yield* ntPath(call, to)) : '';
  const added = WIDE.encode(`${yield* ntPath(call, from)}\0${target}\0\0`);
  return yield* withHandle(call, openKey(call), function* (key) {
    const needed = call.cell('ULONG');
    const query = (buffer: number, size: number): Routine<number> =>
      nt.NtQueryValueKey(call, key, VALUE, KEY_VALUE_PARTIAL_INFORMATION, buffer, size, needed);
    yield* unless(query(0, 0), STATUS_BUFFER_TOO_SMALL, STATUS_OBJECT_NAME_NOT_FOUND);
    const size = Math.max(needed.value, DATA_OFFSET);
    return yield* withBuffer(call, size + added.length, function* (buffer) {
      if (size > DATA_OFFSET) yield* query(buffer, size);
      const kept = Math.max(size - DATA_OFFSET - WIDE.unit, 0);
      call.memory.write(buffer + DATA_OFFSET + kept, added);
      yield* nt.NtSetValueKey(call, key, VALUE, 0, REG_MULTI_SZ, buffer + DATA_OFFSET, kept + added.length);
      return true;
    });
  });
}
