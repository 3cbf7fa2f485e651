// The kernel events and exceptions to stop at, by the kernel's names or by WinDbg's.
import type { EventId } from '../kernel/event-types.js';
import type { KernelEvent } from '../kernel/events.js';
import { CREATION_STEPS } from '../kernel/ps/steps.js';
import { baseName } from '../kernel/rtl/paths.js';
import * as status from '../kernel/rtl/status.js';
import { MinintError } from '../machine/error.js';
import { moduleName } from '../machine/inspection/symbols.js';
import { wildcard } from '../machine/inspection/wildcard.js';

const CPP_EXCEPTIONS = [0xe06d7363, 0x20474343];
/** With debug strings and thread names: programs raise these in the ordinary course of things. */
const ROUTINE_EXCEPTIONS = [...CPP_EXCEPTIONS, 0x40010006, 0x406d1388];

const EXCEPTIONS = new Map([
  ['av', [status.STATUS_ACCESS_VIOLATION]],
  ['bpe', [status.STATUS_BREAKPOINT]],
  ['dz', [status.STATUS_INTEGER_DIVIDE_BY_ZERO]],
  ['eh', CPP_EXCEPTIONS],
  ['gp', [status.STATUS_GUARD_PAGE_VIOLATION]],
  ['ii', [status.STATUS_ILLEGAL_INSTRUCTION]],
  ['iov', [status.STATUS_INTEGER_OVERFLOW]],
  ['sov', [status.STATUS_STACK_OVERFLOW]],
  ['sse', [status.STATUS_SINGLE_STEP]],
]);

const ALIASES = new Map<string, EventId>([
  ['cpr', 'start.resume'],
  ['ct', 'thread.ready'],
  ['epr', 'process.exit'],
  ['et', 'thread.exit'],
  ['ld', 'image.load'],
  ['out', 'debug.string'],
]);

export const EVENT_NAMES = [
  ...(Object.keys(CREATION_STEPS) as EventId[]),
  ...ALIASES.values(),
  ...(['exception', 'csrss.exception', 'csrss.shutdown', 'loader.failure', 'debug.event'] as const),
  ...(['process.affinity', 'process.audit-exit', 'thread.switch', 'thread.starvation-boost'] as const),
  ...(['cursor.gui-call', 'cursor.revert', 'user.action', 'user.window', 'user.message-box'] as const),
] satisfies EventId[];

const codesOf = (word: string): number[] | undefined =>
  EXCEPTIONS.get(word) ?? (/^(0x)?[\da-f]{8}$/.test(word) ? [Number.parseInt(word, 16)] : undefined);

function matcherOf(pattern: string): (event: KernelEvent) => boolean {
  const [name, module] = pattern.split(':');
  const [isNamed, isModule] = [wildcard(ALIASES.get(name) ?? name), wildcard(module ?? '*')];
  return (heard) =>
    isNamed(heard.event) &&
    (heard.event !== 'image.load' || isModule(moduleName(heard.path)) || isModule(baseName(heard.path)));
}

export class StopEvents {
  private readonly patterns = new Set(['exception', 'csrss.exception', 'loader.failure']);
  /** Whether to stop at the first chance, for the exceptions that have been named. */
  private readonly exceptions = new Map<string, boolean>();

  get lines(): string[] {
    const exceptions = [...this.exceptions].map(([name, stops]) => `${name} - ${stops ? '' : 'second-chance '}break`);
    return [...[...this.patterns].map((pattern) => `${pattern} - break`), ...exceptions];
  }

  enable(word: string): void {
    const name = word.replace(/^ld:.*/, 'ld');
    if (codesOf(word)) this.exceptions.set(word, true);
    else if (ALIASES.has(name) || EVENT_NAMES.some(wildcard(name))) this.patterns.add(word);
    else throw new MinintError(`"${word}" is no kernel event, nor one of ${[...ALIASES.keys(), ...EXCEPTIONS.keys()]}`);
  }

  disable(word: string): void {
    const listed = [...this.patterns].filter((each) => word === '*' || each === word || each.startsWith(`${word}:`));
    if (word === '*') this.exceptions.clear();
    else if (codesOf(word)) this.exceptions.set(word, false);
    else if (listed.length === 0) throw new MinintError(`"${word}" is not among the events that sx lists`);
    for (const pattern of listed) this.patterns.delete(pattern);
  }

  get matcher(): (event: KernelEvent) => boolean {
    const matchers = [...this.patterns].map(matcherOf);
    const firstChances = new Map(ROUTINE_EXCEPTIONS.map((code) => [code, false]));
    for (const [name, stops] of this.exceptions) for (const code of codesOf(name) ?? []) firstChances.set(code, stops);
    return (heard) =>
      (heard.event === 'exception' && heard.firstChance ? firstChances.get(heard.code) : undefined) ??
      matchers.some((matches) => matches(heard));
  }
}
