// What a call's numbers mean. All of it follows from the prototype: a parameter's type, its name, and its neighbour.
// That is worked out once for each API.
import type { Api } from '../../dlls/api/api.js';
import { REG_EXPAND_SZ, REG_SZ } from '../../kernel/registry/constants.js';
import { readValue } from '../../kernel/rtl/cell.js';
import type { Argument, Parameter } from '../../kernel/rtl/prototype.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { type FamilyName, nameOfConstant } from '../../machine/inspection/constants.js';
import { peekIn, type SeenCall } from '../../machine/inspection/intercept.js';
import { formatValue } from './arguments.js';
import { structureRules } from './structures.js';
import {
  type Describe,
  describeFunction,
  describeHandle,
  describeKey,
  describeModule,
  printed,
  startOf,
  textAt,
} from './values.js';

/** Text by parameter, for those that have more to say than their number. */
export type Meanings = Record<string, string>;

type Explain = (call: SeenCall, value: number, args: Argument[]) => string | undefined;
type Explained = { name: string; index: number; explain: Explain }[];

/** Each is tried on `Function TYPE name`. */
const CONSTANTS: [RegExp, FamilyName][] = [
  [/ HKEY /, 'HKEY'],
  [/ REGSAM |Key ACCESS_MASK /, 'KEY'],
  [/^(Nt)?(Open|Create)Process(Ex)? \S+ (dw)?DesiredAccess$/, 'PROCESS'],
  [/^(Nt)?(Open|Create)Thread(Ex)? \S+ (dw)?DesiredAccess$/, 'THREAD'],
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
  [/^(socket|WSASocket.) int af$/, 'FAMILY'],
  [/^(socket|WSASocket.) int type$/, 'SOCKET'],
  [/^(socket|WSASocket.) int protocol$/, 'PROTOCOL'],
];
const BY_TYPE: Partial<Record<string, Describe>> = {
  HANDLE: describeHandle,
  SOCKET: describeHandle,
  HKEY: describeKey,
  HMODULE: describeModule,
  HINSTANCE: describeModule,
  FARPROC: describeFunction,
};
const TAKES_BYTES = /^(Nt)?Write|^(RegSetValueEx|NtSetValueKey|send|CryptHashData)/;
const GIVES_BYTES = /^(ReadFile|ReadProcessMemory|NtReadVirtualMemory)$/;
const BUFFER = /^(lp|pb)?(Buffer|Data|buf)$/;
const OUTPUT_TEXT = /^LP[TW]?STR$/;
const OUTPUT_NUMBER = /^L?P(DWORD|ULONG|HANDLE|HKEY)$/;

const firstFitting = <Value>(rules: [RegExp, Value][], api: Api, type: string, name: string): Value | undefined =>
  rules.find(([pattern]) => pattern.test(`${api.name} ${type} ${name}`))?.[1];

function numberRule(api: Api, type: string, name: string): Describe | undefined {
  const [family, describe] = [firstFitting(CONSTANTS, api, type, name), BY_TYPE[type]];
  return family ? (call, value) => nameOfConstant(family, value) ?? describe?.(call, value) : describe;
}

const numberAt = (call: SeenCall, address: unknown, kind: Parameter['kind']): number | bigint | undefined =>
  peekIn(call, (memory) => readValue(memory, Number(address), kind));

function inputRule(api: Api, { type, name, cell }: Parameter, index: number): Explain | undefined {
  if (!BUFFER.test(name) || !TAKES_BYTES.test(api.name))
    return cell || OUTPUT_NUMBER.test(type) ? undefined : numberRule(api, type, name);
  const [isValue, charset] = [/SetValue/.test(api.name), api.name.endsWith('A') ? ANSI : WIDE];
  return (call, address, args) => {
    const size = Number(args[index + 1]);
    const isText = isValue && [REG_SZ, REG_EXPAND_SZ].includes(Number(args[index - 1]));
    return isText ? textAt(call, address, charset, Math.floor(size / charset.unit)) : startOf(call, address, size);
  };
}

function outputRule(api: Api, { type, name, cell }: Parameter, index: number): Explain | undefined {
  if (cell ? cell.isWritten : OUTPUT_NUMBER.test(type)) {
    const describe = numberRule(api, type.replace(/^L?P|\*$/, ''), name);
    return (call, address) => {
      const value = numberAt(call, address, cell?.kind ?? 'unsigned');
      if (value === undefined) return undefined;
      return (typeof value === 'number' && describe?.(call, value)) || formatValue(value, false);
    };
  }
  if (OUTPUT_TEXT.test(type)) return (call, address) => textAt(call, address, { LPSTR: ANSI, LPWSTR: WIDE }[type]);
  if (!BUFFER.test(name) || !GIVES_BYTES.test(api.name)) return undefined;
  return (call, address, args) =>
    startOf(call, address, Number(numberAt(call, args[index + 2], 'unsigned') ?? args[index + 1]));
}

function gather(explained: Explained, call: SeenCall, args: Argument[]): Meanings {
  const meanings: Meanings = {};
  for (const { name, index, explain } of explained) {
    const value = args[index];
    const meaning = typeof value === 'number' && explain(call, value, args);
    if (meaning) meanings[name] = meaning;
  }
  return meanings;
}

const known = new WeakMap<Api, Explainer>();

export class Explainer {
  private readonly given: Explained;
  private readonly filled: Explained;
  private readonly result: Describe | undefined;
  private readonly hasFormat: boolean;

  private constructor(api: Api) {
    const structures = structureRules();
    const plan = (find: (parameter: Parameter, index: number) => Explain | undefined): Explained =>
      api.parameters.flatMap((parameter, index) => {
        const explain = find(parameter, index);
        return explain ? [{ name: parameter.name, index, explain }] : [];
      });
    const unlessNull = (explain: Explain | undefined): Explain | undefined =>
      explain && ((call, address, args) => (address === 0 ? undefined : explain(call, address, args)));
    this.given = plan(
      (each, index) =>
        unlessNull(firstFitting(structures.given, api, each.type, each.name)) ?? inputRule(api, each, index),
    );
    this.filled = plan((each, index) =>
      each.isIgnored
        ? undefined
        : unlessNull(firstFitting(structures.filled, api, each.type, each.name) ?? outputRule(api, each, index)),
    );
    this.result = numberRule(api, api.returnType, '');
    this.hasFormat = api.isVariadic && /printf/.test(api.name);
  }

  static of(api: Api): Explainer {
    return known.get(api) ?? (known.set(api, new Explainer(api)).get(api) as Explainer);
  }

  /** As the call begins. Variable arguments are under the name `...`. */
  inputs(call: SeenCall, args: Argument[]): Meanings {
    const meanings = gather(this.given, call, args);
    const format = this.hasFormat && args.at(-1);
    const values = typeof format === 'string' && peekIn(call, (memory) => printed(call, memory, format));
    return typeof values === 'string' ? { ...meanings, '...': values } : meanings;
  }

  /** What a call that has succeeded left where its parameters point. */
  outputs(call: SeenCall, args: Argument[]): Meanings {
    return gather(this.filled, call, args);
  }

  /** As a result, the pseudo-handle of the process is INVALID_HANDLE_VALUE. */
  resultOf(call: SeenCall, value: unknown): string | undefined {
    return typeof value === 'number' && (value | 0) !== -1 ? this.result?.(call, value) : undefined;
  }
}
