// The two formats with a line for each instruction or API call: text for people, and JSON Lines for programs.
import { GENERAL_REGISTERS, type MemoryAccess, WIDE_REGISTERS } from '../../emulator/engine.js';
import type { Kernel } from '../../kernel/kernel.js';
import { hex } from '../../kernel/rtl/format.js';
import { hexBytes } from '../views/code.js';
import { apiName, formatCall } from './call-text.js';
import type { ApiRecord } from './calls.js';
import { type Code, CodeCache } from './code-cache.js';
import { EFLAGS_INDEX, type Format, isSameWide, type Output, type Tracked, WIDE_INDEX } from './format.js';
import { Labels } from './labels.js';

type Origin = Pick<ApiRecord, 'n' | 'cpu' | 'pid' | 'tid'>;

interface Step extends Origin {
  code: Code;
  /** One of 64 bits is in hexadecimal, since a number cannot hold it. */
  registers: [name: string, value: number | string][];
  memory: (MemoryAccess & { field: string | undefined })[];
}

export interface Style {
  step(step: Step): string;
  call(record: ApiRecord): string;
}

const REGISTERS = [...GENERAL_REGISTERS, 'eflags'];

const origin = ({ n, cpu, pid, tid }: Origin): string => `${String(n).padStart(8)} ${cpu} ${pid}.${tid}`;

export const TEXT: Style = {
  step(step: Step): string {
    const { code, registers, memory } = step;
    const effects = [
      ...registers.map(
        ([name, value]) => `${name === 'eflags' ? 'efl' : name}=${typeof value === 'string' ? value : hex(value)}`,
      ),
      ...memory.map(
        ({ address, data, write, field }) =>
          `[${hex(address)}${field ? ` ${field}` : ''}]${write ? '<-' : '->'}${hexBytes(data.toReversed())}`,
      ),
    ];
    const place = `${hex(code.address)} ${(code.symbol ?? '').padEnd(32)}`;
    return `${origin(step)} ${place} ${code.text.padEnd(40)} ${effects.join(' ')}`.trimEnd();
  },
  call(record: ApiRecord): string {
    const caller = record.depth === undefined && record.state !== 'resumed' ? `${record.caller} > ` : '';
    return `${origin(record)} ${'  '.repeat(record.depth ?? 0)}${caller}${formatCall(record)}`;
  },
};

/** A 64-bit value is a number if that is exact, and otherwise a string of decimal digits. */
function plain(value: unknown): unknown {
  if (typeof value !== 'bigint') return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value.toString();
}

export const jsonLines = (toJson: (value: unknown) => string): Style => ({
  step: ({ n, cpu, pid, tid, code, registers, memory }) =>
    toJson({
      n,
      cpu,
      pid,
      tid,
      eip: code.address,
      text: code.text,
      symbol: code.symbol,
      registers: Object.fromEntries(registers),
      memory: memory.map(({ address, length, write, data, field }) => ({
        address,
        size: length,
        write,
        bytes: hexBytes(data),
        field,
      })),
    }),
  call: ({ n, cpu, pid, tid, api, args, caller, depth, state, result, lastError, meanings, outputs }) =>
    toJson({
      n,
      cpu,
      pid,
      tid,
      ...(depth === undefined ? { api: apiName(api) } : { service: api.name, number: api.number, nested: depth > 0 }),
      args: Object.fromEntries(api.parameters.map(({ name }, index) => [name, plain(args[index])])),
      caller,
      result: plain(result),
      lastError,
      meanings,
      outputs,
      ...(state !== 'whole' && { [state]: true }),
    }),
});

export const callLines = (style: Style, output: Output): Format => ({
  call: (record) => output(`${style.call(record)}\n`),
});

function changedRegisters({ before, after, isWide }: Tracked): Step['registers'] {
  const changed: Step['registers'] = [];
  for (const [number, name] of isWide ? WIDE_REGISTERS.entries() : []) {
    const low = WIDE_INDEX + 2 * number;
    if (!isSameWide(before, after, number)) changed.push([name, hex(after[low + 1]) + hex(after[low])]);
  }
  for (let index = isWide ? EFLAGS_INDEX : 0; index <= EFLAGS_INDEX; index++)
    if (after[index] !== before[index]) changed.push([REGISTERS[index], after[index]]);
  return changed;
}

/** With `fieldsOnly`, just the instructions that touch a labelled field. */
export function instructionLines(kernel: Kernel, style: Style, output: Output, fieldsOnly: boolean): Format {
  const cache = new CodeCache(kernel);
  const labels = new Labels(kernel);
  return {
    needsFlags: true,
    instruction(who, core, eip, accesses): boolean {
      const { thread, pid, tid } = who;
      const memory = accesses.map(({ address, length, write, data }) => {
        return {
          address,
          length,
          write,
          data: data.subarray(0, length),
          field: labels.of(thread.process, address, length),
        };
      });
      if (fieldsOnly && !memory.some(({ field }) => field)) return false;
      const n = kernel.engine.instructions - 1;
      const code = cache.at(thread.process, eip);
      output(`${style.step({ n, cpu: core.number, pid, tid, code, registers: changedRegisters(who), memory })}\n`);
      return true;
    },
  };
}
