// The runtime's own copies of the environment. _putenv changes the process's too, but not the other way round.

import { ANSI, type Charset, foldCase, LONGEST_UNICODE_STRING, WIDE } from '../../../kernel/rtl/strings.js';
import { type Call, cdecl, type Declaration, kernel32, type Routine } from '../../api/index.js';
import { MissedVariables } from '../../ntdll/environment/missed.js';
import { allVariables } from '../../ntdll/environment/variables.js';
import { ERRNO, MINUS_ONE, NULL } from '../../ntdll/libc/errno.js';
import { EINVAL, ERANGE, failure, required, validate } from '../../ntdll/libc/errors.js';
import { crt, readPointers, variable, writePointers } from '../../ntdll/libc/runtime.js';
import { getter } from '../errno.js';

const currentName = (charset: Charset): string => (charset === WIDE ? '_wenviron' : '_environ');

/** The arrays and strings that _putenv has made, which it may therefore free. */
class Replaceable {
  readonly blocks = new Set<number>();
}

/** The array is made on first use, without the variables that hold the drives' current directories. */
export function environmentArray(call: Call, charset: Charset): number {
  const runtime = crt(call);
  if (runtime.get(currentName(charset)) === 0) {
    const variables = allVariables(call.process).filter((each) => each[0] !== '=');
    const array = runtime.newStrings(charset, variables);
    runtime.set(currentName(charset), array);
    runtime.set(charset === WIDE ? '__winitenv' : '__initenv', array);
  }
  return runtime.get(currentName(charset));
}

function indexIn({ memory }: Call, charset: Charset, entries: number[], name: string): number {
  const prefix = foldCase(`${name}=`);
  return entries.findIndex((entry) => foldCase(charset.read(memory, entry, prefix.length)) === prefix);
}

/** The address of the value, or 0. */
function find(call: Call, name: string, charset = call.text): number {
  const entries = readPointers(call.memory, environmentArray(call, charset));
  const index = indexIn(call, charset, entries, name);
  if (index < 0) call.process.state(MissedVariables).add(name);
  return index < 0 ? 0 : entries[index] + (name.length + 1) * charset.unit;
}

export function getenv(call: Call, name: string, charset = call.text): string | undefined {
  const value = find(call, name, charset);
  return value ? charset.read(call.memory, value) : undefined;
}

function replace(call: Call, charset: Charset, name: string, value: string): void {
  const runtime = crt(call);
  const { blocks } = runtime.state(Replaceable);
  const old = environmentArray(call, charset);
  const entries = readPointers(call.memory, old);
  const index = indexIn(call, charset, entries, name);
  const added = value ? [runtime.newString(charset, `${name}=${value}`)] : [];
  const removed = entries.splice(index < 0 ? entries.length : index, 1, ...added);
  const array = runtime.allocate((entries.length + 1) * call.memory.pointerSize);
  writePointers(call.memory, array, entries);
  runtime.set(currentName(charset), array);
  for (const block of [old, ...removed]) if (blocks.delete(block)) runtime.heap.free(block);
  for (const block of [array, ...added]) blocks.add(block);
}

/** An empty value removes the variable. */
function* put(call: Call, name: string, value: string): Routine<number> {
  validate(name !== '' && name.length + value.length < LONGEST_UNICODE_STRING && !name.includes('=', 1));
  for (const charset of [ANSI, WIDE])
    if (crt(call).get(currentName(charset)) !== 0) replace(call, charset, name, value);
  yield* kernel32.SetEnvironmentVariable(call, name, value || null);
  return 0;
}

export const environmentFunctions = (): Declaration[] => [
  ...['_environ', '_wenviron', '__initenv', '__winitenv'].flatMap((name) => variable(name)),
  cdecl('int _initialize_narrow_environment|_initialize_wide_environment()', (call) =>
    environmentArray(call, call.text) ? 0 : -1,
  ),
  cdecl('TCHAR** _get_initial_narrow_environment|_get_initial_wide_environment()', (call) =>
    environmentArray(call, call.text),
  ),
  getter('_get_environ', '_environ', 'void*'),
  getter('_get_wenviron', '_wenviron', 'void*'),
  cdecl('TCHAR* getenv|_wgetenv(LPCTSTR varname)', (call, name) => find(call, required(name)), NULL),
  cdecl(
    'errno_t getenv_s|_wgetenv_s(_Out_ size_t* pReturnValue, TCHAR* buffer, size_t size, LPCTSTR varname)',
    (call, needed, buffer, size, name) => {
      validate(needed.address && Boolean(buffer) === size > 0);
      const value = getenv(call, required(name));
      const fits = value !== undefined && value.length < size;
      needed.value = value === undefined ? 0 : value.length + 1;
      if (buffer) call.text.write(call.memory, buffer, fits ? value : '');
      return value === undefined || fits || size === 0 ? 0 : ERANGE;
    },
    ERRNO,
  ),
  cdecl(
    'errno_t _dupenv_s|_wdupenv_s(_Out_ TCHAR** buffer, _Out_opt_ size_t* numberOfElements, LPCTSTR varname)',
    (call, result, size, name) => {
      validate(result.address);
      const value = getenv(call, required(name));
      result.value = value === undefined ? 0 : crt(call).newString(call.text, value);
      size.value = value === undefined ? 0 : value.length + 1;
      return 0;
    },
    ERRNO,
  ),
  cdecl(
    'int _putenv|_wputenv(LPCTSTR envstring)',
    (call, setting) => {
      const parts = /^(.[^=]*)=(.*)$/s.exec(required(setting));
      if (!parts) throw failure(EINVAL);
      return put(call, parts[1], parts[2]);
    },
    MINUS_ONE,
  ),
  cdecl(
    'errno_t _putenv_s|_wputenv_s(LPCTSTR varname, LPCTSTR value_string)',
    (call, name, value) => put(call, required(name), required(value)),
    ERRNO,
  ),
];
