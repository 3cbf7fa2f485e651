// rundll32.exe DLL,Export [text]: a system program that loads a DLL and calls one function of it.
import { PROCESS_INFORMATION, STARTUPINFO } from '../kernel/layouts/creation.js';
import { NATIVE_DIRECTORY } from '../kernel/rtl/paths.js';
import { ANSI, readUnicodeString, WIDE } from '../kernel/rtl/strings.js';
import { ERROR_BAD_EXE_FORMAT } from '../kernel/rtl/winerror.js';
import {
  type Call,
  exportsOf,
  INFINITE,
  internal,
  kernel32,
  type Routine,
  type SystemDll,
  stdcall,
} from './api/index.js';

const user32 = exportsOf('user32');
const SW_SHOWDEFAULT = 10;
const MB_ICONERROR = 0x10;

function* complain(call: Call, text: string): Routine {
  yield* kernel32.LoadLibraryW(call, 'user32.dll');
  yield* user32.MessageBoxW(call, null, text, 'RUNDLL', MB_ICONERROR);
}

/** A 64-bit DLL is left to the 64-bit program of this name. False if there is none. */
function* handOver(call: Call, line: string): Routine<boolean> {
  const startup = call.local(STARTUPINFO, { cb: STARTUPINFO.in(call.memory).size });
  const made = call.local(PROCESS_INFORMATION);
  const path = `${NATIVE_DIRECTORY}\\rundll32.exe`;
  if (!(yield* kernel32.CreateProcessW(call, path, line, 0, 0, true, 0, 0, null, startup, made))) return false;
  yield* kernel32.WaitForSingleObject(call, made.hProcess, INFINITE);
  return true;
}

/** It prefers the export's wide form, then its narrow one, then the name as it is given. */
function* callExport(call: Call): Routine {
  const line = readUnicodeString(call.process.parameters.CommandLine);
  const [, quoted, plain, name, text] =
    /^\s*(?:"[^"]*"|\S+)\s+(?:"([^"]*)"|([^\s,]+))[\s,]+(\S+)\s*(.*)$/s.exec(line) ?? [];
  if (name === undefined) return;
  const path = quoted ?? plain;
  const module = yield* kernel32.LoadLibraryW(call, path);
  const mayBeWide = !module && call.lastError === ERROR_BAD_EXE_FORMAT && call.memory.pointerSize === 4;
  if (mayBeWide && (yield* handOver(call, line))) return;
  if (!module) return yield* complain(call, `Error loading ${path}`);
  const forms = name[0] === '#' ? [Number(name.slice(1)) & 0xffff] : [`${name}W`, `${name}A`, name];
  for (const form of forms) {
    const address = yield* kernel32.GetProcAddress(call, module, form);
    if (!address) continue;
    const given = call.string(text, form === `${name}W` ? WIDE : ANSI);
    return void (yield* call.guest(address, [0, call.process.peb.ImageBaseAddress, given, SW_SHOWDEFAULT]));
  }
  yield* complain(call, `Error in ${path}\nMissing entry:${name}`);
}

function* main(call: Call): Routine {
  yield* callExport(call);
  yield* kernel32.ExitProcess(call, 0);
}

export const rundll32: SystemDll = {
  name: 'rundll32.exe',
  base: 0x1000000,
  dependencies: ['kernel32.dll'],
  declarations: () => [internal(stdcall('void main()', main))],
};
