// The shell's view of a path, which is not the kernel's: only backslashes separate, and nothing is looked up.
import { upcase } from '../../ntdll/rtl/case.js';

const ROOT = /^(?:.:\\?|\\\\[^\\]*(?:\\[^\\]*)?|\\)?/s;

export const rootOf = (path: string): string => (ROOT.exec(path) as RegExpExecArray)[0];
export const isRelative = (path: string): boolean => rootOf(path) === '';
export const withBackslash = (path: string): string => (path === '' || path.endsWith('\\') ? path : `${path}\\`);
export const isRoot = (path: string): boolean => path !== '' && rootOf(path) === path && !path.endsWith(':');

export function nameOffset(path: string): number {
  let offset = 0;
  for (const { index } of path.matchAll(/[\\/:](?=[^\\/])/g)) offset = index + 1;
  return offset;
}

export function extensionOffset(path: string): number {
  const dot = path.lastIndexOf('.');
  return dot < 0 || /[\\ ]/.test(path.slice(dot)) ? path.length : dot;
}

export function withoutName(path: string): string {
  const root = /^(?:.:\\?|\\\\?)?/s.exec(path)?.[0] ?? '';
  return path.slice(0, Math.max(path.lastIndexOf('\\'), root.length));
}

export function canonical(path: string): string {
  const root = rootOf(path);
  const parts: string[] = [];
  const all = path.slice(root.length).split('\\');
  for (const [index, part] of all.entries()) {
    if (part === '..') parts.pop();
    else if (part !== '.' || index === all.length - 1) parts.push(part === '.' ? '' : part);
  }
  return (root + parts.join('\\')).replace(/^.:$/s, '$&\\') || '\\';
}

export function combine(directory: string, file: string): string {
  if (isRelative(file)) return canonical(file ? withBackslash(directory) + file : directory);
  return canonical(/^\\(?!\\)/.test(file) ? rootOf(directory).replace(/\\$/, '') + file : file);
}

/** The relative path from a directory. There is none between two roots. */
export function routeTo(directory: string, target: string): string | undefined {
  if (upcase(rootOf(directory)) !== upcase(rootOf(target))) return undefined;
  const [from, to] = [directory, target].map((path) => path.split('\\').filter(Boolean));
  let shared = 0;
  while (shared < from.length && upcase(from[shared]) === upcase(to[shared] ?? '')) shared++;
  const ascent = from.slice(shared).map(() => '..');
  return [...(ascent.length > 0 ? ascent : ['.']), ...to.slice(shared)].join('\\');
}
