// The just-in-time debugger: the program that the AeDebug key names is started for a process that is about to crash.
import { PROCESS_INFORMATION, STARTUPINFO } from '../../../kernel/layouts/creation.js';
import { EVENT_ALL_ACCESS, OBJ_INHERIT, SignalType } from '../../../kernel/ob/constants.js';
import { KEY_QUERY_VALUE } from '../../../kernel/registry/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { type Call, INFINITE, kernel32, localAttributes, nt, type Routine } from '../../api/index.js';
import { openKey, textOf, valueNamed } from '../../ntdll/registry/keys.js';
import { handleFrom, withHandle } from '../../ntdll/rtl/answers.js';
import { errorMode } from '../system/settings.js';

const AE_DEBUG = '\\Registry\\Machine\\Software\\Microsoft\\Windows NT\\CurrentVersion\\AeDebug';
const SEM_NOGPFAULTERRORBOX = 2;

/** Nobody could answer the question that Windows asks unless Auto is 1. */
function* readCommand(call: Call, key: number): Routine<string> {
  const isAutomatic = textOf(yield* valueNamed(call, key, 'Auto')).startsWith('1');
  return isAutomatic ? textOf(yield* valueNamed(call, key, 'Debugger')) : '';
}

/** The command takes the process's id, and an event to set once the debugger has attached. */
function* runDebugger(call: Call, format: string, event: number): Routine<boolean> {
  const { memory } = call;
  const values = [call.process.id, event];
  const command = format.replace(/%(l?[du]|p)/g, (field) => (values.shift() ?? 0).toString(field === '%p' ? 16 : 10));
  const startup = call.local(STARTUPINFO, { cb: STARTUPINFO.in(memory).size });
  const made = call.local(PROCESS_INFORMATION);
  if (!(yield* kernel32.CreateProcessW(call, null, command, 0, 0, true, 0, 0, null, startup, made))) return false;
  const handles = call.alloca(2 * memory.pointerSize);
  for (const [index, handle] of [event, made.hProcess].entries())
    memory.setPointer(handles + index * memory.pointerSize, handle);
  yield* kernel32.WaitForMultipleObjects(call, 2, handles, false, INFINITE);
  yield* nt.NtClose(call, made.hThread);
  yield* nt.NtClose(call, made.hProcess);
  return true;
}

/** Whether one was started. It has then attached, or ended. */
export function* startDebugger(call: Call): Routine<boolean> {
  try {
    const command = yield* withHandle(call, openKey(call, 0, AE_DEBUG, KEY_QUERY_VALUE), (key) =>
      readCommand(call, key),
    );
    if (!command || (yield* errorMode(call)) & SEM_NOGPFAULTERRORBOX) return false;
    const attributes = localAttributes(call, null, { flags: OBJ_INHERIT });
    const creation = handleFrom(call, (event) =>
      nt.NtCreateEvent(call, event, EVENT_ALL_ACCESS, attributes, SignalType.Notification, false),
    );
    return yield* withHandle(call, creation, (event) => runDebugger(call, command, event));
  } catch (error) {
    if (error instanceof NtError) return false;
    throw error;
  }
}
