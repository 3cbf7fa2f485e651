// A kernel event in a line.
import type { KernelEvent } from '../../kernel/events.js';
import { describeStatus, hex, printable } from '../../kernel/rtl/format.js';

/** The values that are the event's own. Printable. */
export function describeValues(record: KernelEvent): string {
  const { event, pid, tid, stage, time, instructions, ...values } = record;
  if (record.event === 'exception')
    return `${describeStatus(record.code)} (${record.firstChance ? 'first' : 'second'} chance)`;
  if (record.event === 'csrss.exception') return `${describeStatus(record.code)} was not handled`;
  const show = (value: unknown): string =>
    typeof value === 'number' && value > 9 ? `0x${value.toString(16)}` : JSON.stringify(value);
  const details = Object.entries(values)
    .filter(([name, value]) => value !== undefined && !(name === 'applied' && value))
    .map(([name, value]) => `${name}=${show(value)}`);
  return printable(details.join(' '));
}

export function describeEvent(record: KernelEvent): string {
  const { event, pid, tid } = record;
  const who = `(${hex(pid, 1)}${tid === undefined ? '' : `.${hex(tid, 1)}`}):`;
  const isException = event === 'exception' || event === 'csrss.exception';
  return [who, isException ? '' : event, describeValues(record)].filter(Boolean).join(' ');
}
