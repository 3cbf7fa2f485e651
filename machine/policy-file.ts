// Reads a policy as its author wrote it. A mistake is named with its key; nothing is ignored or guessed.

import { PRIVILEGES } from '../kernel/se/constants.js';
import { DEFAULT_POLICY, type Policy, RESTRICTION_LEVELS, type RestrictionRule } from '../kernel/se/policy.js';

const VERSION = 1;
const PRIVILEGE_STATES = ['enabled', 'disabled', 'removed'] as const;

export class PolicyError extends Error {
  override name = 'PolicyError';
}

/** JSON in UTF-8 or UTF-16, with or without a byte-order mark. */
export function readPolicyFile(bytes: Uint8Array): Policy {
  const text = decode(bytes);
  if (text.trim() === '') throw new PolicyError('it is empty');
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    const message = (error as Error).message.replace(
      /(?: in JSON)? at position (\d+).*/,
      (_, position) => ` on line ${text.slice(0, position).split('\n').length}`,
    );
    const hint = /escape/i.test(message) ? ' (a backslash in a path is written \\\\)' : '';
    throw new PolicyError(`it is not valid JSON: ${message}${hint}`);
  }
  return parsePolicy(document);
}

function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  try {
    return new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new PolicyError('it is neither UTF-8 nor UTF-16: save it as one of these');
  }
}

export function parsePolicy(document: unknown): Policy {
  const root = new Entry(document, '');
  const version = root.at('version');
  if (version.value !== undefined && version.value !== VERSION)
    version.fail(`must be ${VERSION}, the only version that this minint reads`);
  root.allowKeys('version', 'audit', 'restrictions', 'executionOptions', 'privileges');
  const restrictions = root.at('restrictions').allowKeys('default', 'rules');
  return {
    audit: root.at('audit').optional((entry) => entry.oneOf([true, false])) ?? DEFAULT_POLICY.audit,
    defaultLevel:
      restrictions.at('default').optional((entry) => entry.oneOf(RESTRICTION_LEVELS)) ?? DEFAULT_POLICY.defaultLevel,
    rules: restrictions.at('rules').items().map(parseRule),
    executionOptions: root.at('executionOptions').mapValues(parseExecutionOptions),
    privileges: root
      .at('privileges')
      .allowKeys(...PRIVILEGES)
      .mapValues((entry) => entry.oneOf(PRIVILEGE_STATES)),
  };
}

function parseRule(rule: Entry): RestrictionRule {
  rule.allowKeys('path', 'sha256', 'level');
  const [path, sha256] = [rule.at('path'), rule.at('sha256')];
  if ((path.value === undefined) === (sha256.value === undefined)) rule.fail('needs either "path" or "sha256"');
  const level = rule.at('level').oneOf(RESTRICTION_LEVELS);
  if (path.value === undefined) return { level, sha256: sha256.text(/^[0-9a-f]{64}$/i, '64 hexadecimal digits') };
  // A control character is what an unescaped \t, \n or \b leaves behind.
  const guestPath = /^(([a-z]:|\*)[\\/][^\p{Cc}:"<>|]*|[^\p{Cc}\\/:"<>|]+)$/iu;
  return { level, path: path.text(guestPath, 'a file name or a full guest path, such as "C:\\\\work\\\\*.exe"') };
}

function parseExecutionOptions(options: Entry, name: string): Policy['executionOptions'][string] {
  if (!/^[^\\/:]+$/.test(name)) options.fail('must be named by a file name, without its folder');
  options.allowKeys('debugger', 'globalFlag');
  return {
    debugger: options.at('debugger').optional((entry) => entry.text(/^\P{Cc}+$/u, 'a command line')),
    globalFlag: options.at('globalFlag').optional((entry) => entry.dword()),
  };
}

/** A value, and the key by which the author would find it. */
class Entry {
  constructor(
    readonly value: unknown,
    private readonly key: string,
  ) {}

  fail(problem: string): never {
    throw new PolicyError(`${this.key || 'the policy'} ${problem}`);
  }

  at(name: string): Entry {
    const members = this.members();
    return new Entry(Object.hasOwn(members, name) ? members[name] : undefined, this.key ? `${this.key}.${name}` : name);
  }

  allowKeys(...known: string[]): this {
    const unknown = Object.keys(this.members()).find((name) => !known.includes(name));
    if (unknown !== undefined) this.at(unknown).fail(`is not a known key; the keys here are ${known.join(', ')}`);
    return this;
  }

  mapValues<T>(parse: (entry: Entry, name: string) => T): Record<string, T> {
    return Object.fromEntries(Object.keys(this.members()).map((name) => [name, parse(this.at(name), name)]));
  }

  items(): Entry[] {
    const { value = [] } = this;
    return Array.isArray(value)
      ? value.map((item, index) => new Entry(item, `${this.key}[${index}]`))
      : this.expected('a list');
  }

  optional<T>(parse: (entry: Entry) => T): T | undefined {
    return this.value === undefined ? undefined : parse(this);
  }

  oneOf<T>(choices: readonly T[]): T {
    return choices.includes(this.value as T)
      ? (this.value as T)
      : this.expected(choices.map((choice) => JSON.stringify(choice)).join(' or '));
  }

  text(pattern: RegExp, description: string): string {
    return typeof this.value === 'string' && pattern.test(this.value) ? this.value : this.expected(description);
  }

  /** JSON has no hexadecimal, so flags may be a string. */
  dword(): number {
    const value = typeof this.value === 'string' && /^0x[0-9a-f]+$/i.test(this.value) ? Number(this.value) : this.value;
    return typeof value === 'number' && value === value >>> 0
      ? value
      : this.expected('a 32-bit number, such as 112 or "0x70"');
  }

  private members(): Record<string, unknown> {
    const { value = {} } = this;
    return typeof value === 'object' && value !== null && !Array.isArray(value)
      ? (value as Record<string, unknown>)
      : this.expected('an object');
  }

  private expected(what: string): never {
    return this.fail(
      this.value === undefined
        ? `is missing: it must be ${what}`
        : `must be ${what}, not ${JSON.stringify(this.value)?.slice(0, 80)}`,
    );
  }
}
