// %NAME%, !NAME!, a batch file's %1 and a loop's %i.
import { unimplemented } from '../../kernel/rtl/errors.js';
import { baseName } from '../../kernel/rtl/paths.js';
import { unquoted } from './parse.js';

export interface Scope {
  variable(name: string): string | undefined;
  fullPath(name: string): string;
}

/** `NAME`, `NAME:~start,length` or `NAME:old=new`. */
function lookUp(scope: Scope, reference: string): string | undefined {
  const [, name, edit] = /^(.[^:]*)(?::(.*))?$/s.exec(reference) ?? [];
  const value = name && scope.variable(name);
  if (!value || !edit) return value;
  const [part, start, length] = /^~\s*(-?\d*)(?:,\s*(-?\d*))?$/.exec(edit) ?? [];
  if (part) return value.slice(Number(start)).slice(0, length === undefined ? undefined : Number(length));
  const [, star, old, replacement] = /^(\*?)([^=]+)=(.*)$/s.exec(edit) ?? [];
  if (!old) return undefined;
  const pattern = old.replace(/\W/g, '\\$&');
  return value.replace(star ? new RegExp(`^.*?${pattern}`, 'is') : new RegExp(pattern, 'gi'), () => replacement);
}

/** The letters after a tilde choose parts of the path that the word names. */
function modified(scope: Scope, word: string, letters: string | undefined): string {
  if (letters === undefined) return word;
  const name = word.replace(/^"|"$/g, '');
  const has = (letter: string): boolean => letters.toLowerCase().includes(letter);
  if (letters === '' || name === '') return name;
  if (/[satz]/i.test(letters)) throw unimplemented(`cmd.exe's modifier %~${letters}`);
  const path = scope.fullPath(unquoted(name));
  const [, stem, extension = ''] = /^(.*?)(\.[^.]*)?$/s.exec(baseName(path)) as string[];
  const parts = { d: path.slice(0, 2), p: path.slice(2, path.lastIndexOf('\\') + 1), n: stem, x: extension };
  const chosen = Object.entries(parts).filter(([letter]) => has(letter));
  return chosen.length === 0 ? path : chosen.map(([, text]) => text).join('');
}

/** Outside a batch file there are no arguments, and a name that is not set stays as it was written. */
export function expandPercents(scope: Scope, line: string, batch?: { words: string[]; all: string }): string {
  if (!batch) {
    const [, before, reference, after] = /^([^%]*)%([^%]*)%(.*)$/s.exec(line) ?? [];
    if (reference === undefined) return line;
    const value = lookUp(scope, reference);
    return (
      before +
      (value === undefined
        ? `%${reference}${expandPercents(scope, `%${after}`)}`
        : value + expandPercents(scope, after))
    );
  }
  return line.replace(/%(?:([%*])|(?:~([fdpnxsatz]*))?(\d)|([^%]+)%)?/gi, (_, sign, letters, digit, reference) => {
    if (sign) return sign === '*' ? batch.all : '%';
    return digit ? modified(scope, batch.words[digit] ?? '', letters) : (lookUp(scope, reference ?? '') ?? '');
  });
}

export function expandLoopVariables(scope: Scope, text: string, values: ReadonlyMap<string, string>): string {
  if (values.size === 0) return text;
  const names = [...values.keys()].map((name) => name.replace(/\W/, '\\$&')).join('');
  return text.replace(new RegExp(`%(?:~([fdpnxsatzFDPNXSATZ]*))?([${names}])`, 'g'), (_, letters, name) =>
    modified(scope, values.get(name) as string, letters),
  );
}

export function expandDelayed(scope: Scope, text: string): string {
  if (!text.includes('!')) return text;
  return text.replace(
    /\^(.)|!([^!]+)!|!/gs,
    (_, escaped, reference) => escaped ?? lookUp(scope, reference ?? '') ?? '',
  );
}
