// What XP SP3's DLLs export, and by which ordinals. Read only when a DLL is laid out.
import lists from './xp-exports.json' with { type: 'json' };

/**
 * A list names the exports in the order of their ordinals, from 1. A number gives the next one's ordinal,
 * `#` is one with no name, and `Name*` is NameA and NameW.
 */
export function xpExports(dll: string): { name?: string; ordinal: number }[] {
  const words =
    (lists as Record<string, string[]>)[dll]
      ?.join(' ')
      .replace(/(\S+)\*/g, '$1A $1W')
      .split(' ') ?? [];
  const exports = [];
  let ordinal = 1;
  for (const word of words) {
    if (/^\d/.test(word)) ordinal = Number(word);
    else exports.push({ name: word === '#' ? undefined : word, ordinal: ordinal++ });
  }
  return exports;
}
