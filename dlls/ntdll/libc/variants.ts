// The runtime exports many functions under further names.
import { alias, type Declaration } from '../../api/index.js';

export const words = (list: string): string[] => list.trim().split(/\s+/);

/** `strdup` for `_strdup`, and so on: the POSIX names. */
export const withoutUnderscore = (list: string): Declaration[] => words(list).map((name) => alias(name, `_${name}`));

/** `_fread_nolock` for `fread`. A stream's lock is recursive, so taking it again is harmless. */
export const withoutLock = (list: string): Declaration[] =>
  words(list).map((name) => alias(`_${name.replace(/^_/, '')}_nolock`, name));

/** From a list of `name=target`. */
export const aliases = (list: string): Declaration[] =>
  words(list).map((pair) => alias(...(pair.split('=') as [string, string])));
