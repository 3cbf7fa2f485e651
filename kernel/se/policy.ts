// What an administrator has decided for the machine.
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';
import type { ByteSource } from '../../images/pe-image.js';
import { baseName } from '../rtl/paths.js';
import type { Privilege } from './constants.js';

/** Software restriction levels, from the strictest. */
export const RESTRICTION_LEVELS = ['disallowed', 'untrusted', 'constrained', 'normal-user', 'unrestricted'] as const;
export type RestrictionLevel = (typeof RESTRICTION_LEVELS)[number];

export type RestrictionRule = { level: RestrictionLevel } & ({ path: string } | { sha256: string });

export interface Policy {
  /** "Audit process tracking". */
  audit: boolean;
  defaultLevel: RestrictionLevel;
  rules: RestrictionRule[];
  /** Image File Execution Options, by file name. */
  executionOptions: Record<string, { debugger?: string; globalFlag?: number }>;
  /** Changes to the user's token. */
  privileges: Partial<Record<Privilege, 'enabled' | 'disabled' | 'removed'>>;
}

export const DEFAULT_POLICY: Policy = {
  audit: false,
  defaultLevel: 'unrestricted',
  rules: [],
  executionOptions: {},
  privileges: {},
};

export interface Restriction {
  level: RestrictionLevel;
  /** Which rule decided, in words. */
  rule: string;
}

/** A hash rule outranks a path rule, and a longer path a shorter one; between equals, the stricter level wins. */
export function restrictionFor({ rules, defaultLevel }: Policy, path: string, file: ByteSource): Restriction {
  const hash = rules.some((rule) => 'sha256' in rule) ? hashOf(file) : '';
  const weight = (rule: RestrictionRule): number =>
    'path' in rule ? rule.path.replaceAll('*', '').length : Number.MAX_SAFE_INTEGER;
  const [best] = rules
    .filter((rule) => ('path' in rule ? coversPath(rule.path, path) : rule.sha256.toLowerCase() === hash))
    .sort((a, b) => weight(b) - weight(a) || RESTRICTION_LEVELS.indexOf(a.level) - RESTRICTION_LEVELS.indexOf(b.level));
  if (!best) return { level: defaultLevel, rule: 'the default level' };
  return { level: best.level, rule: 'path' in best ? `the path rule "${best.path}"` : `the hash rule ${best.sha256}` };
}

/** A pattern with no folder in it is matched against the file's name; a folder covers everything under it. */
function coversPath(pattern: string, path: string): boolean {
  const normal = pattern.replaceAll('/', '\\').replace(/\\$/, '');
  const source = normal
    .replace(/[\\^$.|+()[\]{}]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}(\\\\.*)?$`, 'i').test(/[\\:]/.test(normal) ? path : baseName(path));
}

function hashOf(file: ByteSource): string {
  const chunk = 1 << 20;
  const hash = sha256.create();
  for (let offset = 0; offset < file.size; offset += chunk) hash.update(file.read(offset, chunk));
  return bytesToHex(hash.digest());
}
