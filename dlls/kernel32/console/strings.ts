// The console's title and aliases.
import { ALIAS_SEPARATOR, TITLE } from '../../../kernel/io/console/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { foldCase, LONGEST_UNICODE_STRING, readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_GEN_FAILURE, ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, kernel32, nt, orFail, type Routine, stdcall, viaWide } from '../../api/index.js';
import { check } from './client.js';

type Entry = [name: string, value: string];

function* allStrings(call: Call): Routine<Entry[]> {
  const length = call.cell('ULONG');
  yield* nt.NtConsoleQueryStrings(call, null, 0, length);
  const capacity = length.value;
  const buffer = yield* orFail(call, kernel32.LocalAlloc(call, 0, capacity * WIDE.unit));
  yield* nt.NtConsoleQueryStrings(call, buffer, capacity, length);
  const text = WIDE.readCounted(call.memory, buffer, Math.min(capacity, length.value));
  yield* kernel32.LocalFree(call, buffer);
  return [...text.matchAll(/([^\0]*)\0([^\0]*)\0/gy)].map(([, name, value]) => [name, value]);
}

function* aliasesOf(call: Call, program: string | null): Routine<Entry[]> {
  const prefix = foldCase(program + ALIAS_SEPARATOR);
  return (yield* allStrings(call)).flatMap(([name, value]): Entry[] =>
    foldCase(name).startsWith(prefix) ? [[name.slice(prefix.length), value]] : [],
  );
}

function* aliasList(call: Call, program: string | null): Routine<Uint8Array> {
  return call.text.encode((yield* aliasesOf(call, program)).map(([name, value]) => `${name}=${value}\0`).join(''));
}

function* programList(call: Call): Routine<Uint8Array> {
  const names = (yield* allStrings(call)).flatMap(([name]) => (name === TITLE ? [] : name.split(ALIAS_SEPARATOR, 1)));
  return call.text.encode([...new Map(names.map((name) => [foldCase(name), `${name}\0`])).values()].join(''));
}

function give({ memory }: Call, bytes: Uint8Array, buffer: number, capacity: number): number {
  if (bytes.length > capacity) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
  memory.write(buffer, bytes);
  return bytes.length;
}

export const strings: Declaration[] = [
  viaWide('BOOL SetConsoleTitle[AW](LPCTSTR lpConsoleTitle)', function* (call, title) {
    yield* nt.NtConsoleSetString(call, TITLE, (title ?? '').slice(0, LONGEST_UNICODE_STRING));
    return true;
  }),
  stdcall('DWORD GetConsoleTitle[AW](LPTSTR lpConsoleTitle, DWORD nSize)', function* (call, buffer, capacity) {
    if (capacity === 0) return 0;
    const title =
      new Map(yield* allStrings(call)).get(TITLE) ?? readUnicodeString(call.process.parameters.ImagePathName);
    call.text.write(call.memory, buffer, title.slice(0, capacity - 1));
    return title.length;
  }),
  viaWide(
    'BOOL AddConsoleAlias[AW](LPCTSTR Source, LPCTSTR Target, LPCTSTR ExeName)',
    function* (call, source, target, program) {
      check(Boolean(source && program));
      yield* nt.NtConsoleSetString(call, program + ALIAS_SEPARATOR + source, target || null);
      return true;
    },
  ),
  stdcall(
    'DWORD GetConsoleAlias[AW](LPCTSTR Source, LPTSTR TargetBuffer, DWORD TargetBufferLength, LPCTSTR ExeName)',
    function* (call, source, buffer, capacity, program) {
      const found = (yield* aliasesOf(call, program)).find(([name]) => foldCase(name) === foldCase(source ?? ''));
      if (!found) throw new Win32Error(ERROR_GEN_FAILURE);
      return give(call, call.text.encode(`${found[1]}\0`), buffer, capacity);
    },
  ),
  stdcall(
    'DWORD GetConsoleAliases[AW](LPTSTR AliasBuffer, DWORD AliasBufferLength, LPCTSTR ExeName)',
    function* (call, buffer, capacity, program) {
      return give(call, yield* aliasList(call, program), buffer, capacity);
    },
  ),
  stdcall('DWORD GetConsoleAliasesLength[AW](LPCTSTR ExeName)', function* (call, program) {
    return (yield* aliasList(call, program)).length;
  }),
  stdcall(
    'DWORD GetConsoleAliasExes[AW](LPTSTR ExeNameBuffer, DWORD ExeNameBufferLength)',
    function* (call, buffer, capacity) {
      return give(call, yield* programList(call), buffer, capacity);
    },
  ),
  stdcall('DWORD GetConsoleAliasExesLength[AW]()', function* (call) {
    return (yield* programList(call)).length;
  }),
];
