// The DLL's entry point, and what a program's start-up code tells it or asks of it.

import { ANSI } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, data, internal, type Routine, stdcall } from '../../api/index.js';
import { crt, startRuntime, variable } from '../../ntdll/libc/runtime.js';
import { getter, initializeErrorList } from '../errno.js';
import { descriptors } from '../io/descriptors.js';
import { publishLocale } from '../locale/set-locale.js';
import { initializeLocks } from '../locks.js';
import { flushAll, openStandardStreams } from '../stdio/open.js';
import { initializeCharacterTables } from '../strings/tables.js';
import { initializeZone } from '../time/zone.js';
import { initializeArguments } from './arguments.js';
import { environmentArray } from './environment.js';

const DLL_PROCESS_DETACH = 0;
const DLL_PROCESS_ATTACH = 1;
const DLL_THREAD_DETACH = 3;
const VERSION_VARIABLES = ['_osplatform', '_osver', '_winver', '_winmajor', '_winminor'];

function* attach(call: Call): Routine<boolean> {
  const runtime = startRuntime(call);
  const { OSPlatformId, OSBuildNumber, OSMajorVersion: major, OSMinorVersion: minor } = call.process.peb;
  for (const [index, value] of [OSPlatformId, OSBuildNumber, (major << 8) + minor, major, minor].entries())
    runtime.set(VERSION_VARIABLES[index], value);
  initializeLocks(runtime);
  initializeErrorList(runtime);
  initializeCharacterTables(runtime);
  initializeZone(runtime);
  publishLocale(runtime);
  yield* descriptors(call).inherit();
  openStandardStreams(call);
  yield* initializeArguments(call);
  environmentArray(call, ANSI);
  return true;
}

function* detachProcess(call: Call): Routine<boolean> {
  yield* flushAll(call);
  return true;
}

export const initialization = (): Declaration[] => [
  internal(
    stdcall(
      'BOOL DllMain(_Ignored_ HINSTANCE hinstDLL, DWORD fdwReason, _Ignored_ LPVOID lpvReserved)',
      (call, reason) => {
        if (reason === DLL_PROCESS_ATTACH) return attach(call);
        if (reason === DLL_THREAD_DETACH) crt(call).forgetThread(call.thread);
        return reason === DLL_PROCESS_DETACH ? detachProcess(call) : true;
      },
    ),
  ),
  ...VERSION_VARIABLES.flatMap((name) => [...variable(name), getter(`_get${name}`, name)]),
  internal(data('_app_type', 4)),
  data('_adjust_fdiv', 4),
  data('_aexit_rtn', 4),
  cdecl('void __set_app_type(int at)', (call, type) => crt(call).set('_app_type', type)),
  cdecl('void _set_app_type(int at)', (call, type) => crt(call).set('_app_type', type)),
  cdecl('int _query_app_type()', (call) => crt(call).get('_app_type')),
];
