// What a call's numbers mean. All of it follows from the prototype: a parameter's type, its name, and its neighbour.
import type { Memory } from '../../emulator/memory.js';
import { PROCESS_INFORMATION } from '../../kernel/layouts/creation.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { Process } from '../../kernel/ps/process.js';
import { Thread } from '../../kernel/ps/thread.js';
import { REG_EXPAND_SZ, REG_SZ } from '../../kernel/registry/constants.js';
import { readValue } from '../../kernel/rtl/cell.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Argument, Parameter } from '../../kernel/rtl/prototype.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { type FamilyName, nameOfConstant } from '../../machine/inspection/constants.js';
import { objectOf, peekIn, type SeenCall } from '../../machine/inspection/intercept.js';
import { peekBytes } from '../../machine/inspection/peek.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import { familiarKey } from '../../machine/report/registry.js';
import { formatValue, LONGEST_STRING_SHOWN } from './arguments.js';

/** Text by parameter, for those that have more to say than their number. */
export type Meanings = Record<string, string>;

const BYTES_SHOWN = 32;
const MOST_VARIABLE_ARGUMENTS = 16;

/** Each is tried on `Function TYPE name`. */
const CONSTANTS: [RegExp, FamilyName][] = [
  [/ HKEY /, 'HKEY'],
  [/ REGSAM |Key ACCESS_MASK /, 'KEY'],
  [/ (dw)?DesiredAccess$/, 'ACCESS'],
  [/^(Reg|Nt\w+Key)\S* \S+ (dw|lp)?Type$/, 'REG'],
  [/ (fl|lpfl)?(New|Old|Win32|SectionPage)?Protect(ion)?$/, 'PAGE'],
  [/ (fl|dw)?(Allocation|Free)Type$/, 'MEM'],
  [/ (dwShareMode|ShareAccess)$/, 'SHARE'],
  [/ dwCreationDisposition$/, 'DISPOSITION'],
  [/ (dwFlagsAndAttributes|(dw)?FileAttributes)$/, 'ATTRIBUTES'],
  [/ dwCreationFlags$/, 'CREATION'],
  [/ dwMoveMethod$/, 'ORIGIN'],
  [/ dwMilliseconds$/, 'TIMEOUT'],
  [/ nStdHandle$/, 'STD'],
];
const TAKES_BYTES = /^(Nt)?Write|^(RegSetValueEx|NtSetValueKey|send|CryptHashData)/;
const GIVES_BYTES = /^(ReadFile|ReadProcessMemory|NtReadVirtualMemory)$/;
const BUFFER = /^(lp|pb)?(Buffer|Data|buf)$/;
const OUTPUT_TEXT = /^LP[TW]?STR$/;
const OUTPUT_NUMBER = /^L?P(DWORD|ULONG|HANDLE|HKEY)$/;

function describeHandle(call: SeenCall, type: string, value: number): string | undefined {
  if (/^H(MODULE|INSTANCE)$/.test(type)) return new Symbols(call.process).moduleAt(value)?.name;
  if (type === 'FARPROC') return new Symbols(call.process).nameOf(value);
  const object = /^(HANDLE|HKEY|SOCKET)$/.test(type) ? objectOf(call, value) : undefined;
  if (object instanceof Process || object instanceof Thread) return `${object.type.name} ${object.id}`;
  return object && printable(type === 'HKEY' ? familiarKey(object.fullName) : object.describe());
}

export function meaningOf(call: SeenCall, type: string, name: string, value: unknown): string | undefined {
  if (typeof value !== 'number') return undefined;
  const declared = `${call.api.name} ${type} ${name}`;
  const family = CONSTANTS.find(([pattern]) => pattern.test(declared))?.[1];
  const constant = family && nameOfConstant(family, value);
  // As a result, the pseudo-handle of the process is INVALID_HANDLE_VALUE.
  if (constant || (name === '' && (value | 0) === -1)) return constant;
  const what = describeHandle(call, type, value);
  return what && `${formatValue(value, false)}<${what}>`;
}

function startOf(call: SeenCall, address: number, size: number): string | undefined {
  const bytes = peekBytes(new PassiveMemory(call.process), address, Math.min(size >>> 0, BYTES_SHOWN));
  const isPlain = (byte: number): boolean => byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c;
  const text = [...bytes].map((byte) => (isPlain(byte) ? String.fromCharCode(byte) : `\\x${hex(byte, 2)}`)).join('');
  return bytes.length === 0 ? undefined : `"${text}"${size > bytes.length ? '...' : ''}`;
}

const textAt = (call: SeenCall, address: number, charset = call.text, most = Infinity): string | undefined =>
  peekIn(call, (memory) => formatValue(charset.read(memory, address, Math.min(most, LONGEST_STRING_SHOWN + 1)), false));

const gather = (
  call: SeenCall,
  args: Argument[],
  explain: (each: Parameter, value: number, index: number) => unknown,
) =>
  Object.fromEntries(
    call.api.parameters.flatMap((parameter, index) => {
      const meaning = typeof args[index] === 'number' && explain(parameter, args[index], index);
      return meaning ? [[parameter.name, `${meaning}`]] : [];
    }),
  );

/** As the call begins. Variable arguments are under the name `...`. */
export function inputsOf(call: SeenCall, args: Argument[]): Meanings {
  const { api } = call;
  const meanings = gather(call, args, ({ type, name, cell }, value, index) => {
    if (!BUFFER.test(name) || !TAKES_BYTES.test(api.name))
      return !cell && !OUTPUT_NUMBER.test(type) && meaningOf(call, type, name, value);
    const size = Number(args[index + 1]);
    const isText = /SetValue/.test(api.name) && [REG_SZ, REG_EXPAND_SZ].includes(Number(args[index - 1]));
    const charset = api.name.endsWith('A') ? ANSI : WIDE;
    return isText ? textAt(call, value, charset, charset === WIDE ? size >>> 1 : size) : startOf(call, value, size);
  });
  const rest = /printf/.test(api.name) && api.declaration.prototype.includes('...') && args.at(-1);
  const values = typeof rest === 'string' && peekIn(call, (memory) => printed(call, memory, rest));
  return typeof values === 'string' ? { ...meanings, '...': values } : meanings;
}

/** The arguments that a format of printf's takes. */
function printed(call: SeenCall, memory: Memory, format: string): string {
  const shown: string[] = [];
  let at = call.varargs;
  const take = (kind: Parameter['kind'], size = memory.pointerSize): number | bigint => {
    at += size;
    return readValue(memory, at - size, kind);
  };
  for (const [, stars, size, letter] of format.matchAll(/%([-+ #\d.*]*)(I64|I32|ll|[hlLwI])?(.)/g)) {
    if (shown.length >= MOST_VARIABLE_ARGUMENTS) return [...shown, '...'].join(', ');
    for (const _ of stars.match(/\*/g) ?? []) shown.push(`${take('signed')}`);
    if (/s/i.test(letter)) {
      const isWide = size ? size !== 'h' : (call.text === WIDE) === (letter === 's');
      const address = Number(take('pointer'));
      shown.push(textAt(call, address, isWide ? WIDE : ANSI) ?? formatValue(address, false));
    } else if (/[aefg]/i.test(letter)) shown.push(`${take('double', 8)}`);
    else if (size === 'I64' || size === 'll') shown.push(`${take('signed64', 8)}`);
    else if (letter !== '%')
      shown.push(formatValue(take(/[di]/.test(letter) ? 'signed' : 'unsigned'), /[diu]/.test(letter)));
  }
  return shown.join(', ');
}

/** What a call that has succeeded left where its parameters point. */
export function outputsOf(call: SeenCall, args: Argument[]): Meanings {
  const numberAt = (address: unknown, kind: Parameter['kind']): number | bigint | undefined =>
    peekIn(call, (memory) => readValue(memory, Number(address), kind));
  return gather(call, args, ({ type, name, cell, isIgnored }, address, index) => {
    if (address === 0 || isIgnored) return undefined;
    if (cell ? cell.isWritten : OUTPUT_NUMBER.test(type)) {
      const value = numberAt(address, cell?.kind ?? 'unsigned');
      return (
        value !== undefined && (meaningOf(call, type.replace(/^L?P|\*$/, ''), name, value) ?? formatValue(value, false))
      );
    }
    if (OUTPUT_TEXT.test(type)) return textAt(call, address, { LPSTR: ANSI, LPWSTR: WIDE }[type]);
    if (BUFFER.test(name) && GIVES_BYTES.test(call.api.name))
      return startOf(call, address, Number(numberAt(args[index + 2], 'unsigned') ?? args[index + 1]));
    if (type !== 'LPPROCESS_INFORMATION') return undefined;
    return peekIn(call, (memory) => {
      const { hProcess, hThread } = PROCESS_INFORMATION.at(memory, address);
      return `{${[hProcess, hThread].map((handle) => meaningOf(call, 'HANDLE', name, handle)).join(', ')}}`;
    });
  });
}
