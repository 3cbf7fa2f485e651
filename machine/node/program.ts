// Finds a program of the host's as a Windows user would name it: in any letter case, and with or without ".exe".
import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

interface FoundProgram {
  path: string;
  /** Why it cannot be a program, if that shows without reading it. */
  problem?: string;
}

export function findProgram(name: string): FoundProgram | undefined {
  const found = [name, `${name}.exe`].flatMap((each) => inAnyCase(each) ?? []).map(examine);
  return found.find(({ problem }) => !problem) ?? found[0];
}

function inAnyCase(path: string): string | undefined {
  if (attempt(() => statSync(path))) return path;
  const folder = dirname(path) === path ? undefined : inAnyCase(dirname(path));
  if (folder === undefined) return undefined;
  const wanted = basename(path).toUpperCase();
  const entry = attempt(() => readdirSync(folder))
    ?.sort()
    .find((each) => each.toUpperCase() === wanted);
  return entry && attempt(() => statSync(join(folder, entry))) && join(folder, entry);
}

function examine(path: string): FoundProgram {
  const stats = statSync(path);
  if (!stats.isFile()) return { path, problem: stats.isDirectory() ? 'it is a folder' : 'it is not a regular file' };
  return attempt(() => accessSync(path, constants.R_OK) ?? true)
    ? { path }
    : { path, problem: 'permission to read it is denied' };
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
