// After a failed run: what the program sought in vain that the host has, and the sandbox hid.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { MissedVariables } from '../dlls/ntdll/environment/missed.js';
import type { Kernel } from '../kernel/kernel.js';
import { listSome } from './outcome.js';

/** Libraries ask for these in passing, and do without. */
const AMBIENT = /^(HOME|USER|LOGNAME|SHELL|PWD|TZ|TMPDIR|LANG|LANGUAGE|LC_.*|XDG_.*|.*TERM.*|.*COLOR.*|COLUMNS|LINES)$/;

/** A host's absolute path ends up on C:, and so does one that climbs out of C:\work. */
function onHost(guestPath: string): string | undefined {
  const path = guestPath.slice(2).replaceAll('\\', '/');
  const isInHostFolder = dirname(path) !== '/' && existsSync(dirname(path));
  return [path, `..${path}`].find(existsSync) ?? (isInHostFolder ? path : undefined);
}

/** Call it before the run. What it returns gives the line to say, if there is one. */
export function watchForHidden(kernel: Kernel): () => string | undefined {
  const variables = new Set<string>();
  kernel.events.on('process.exit', ({ pid }) => {
    const ending = kernel.ps.processes.find(({ id }) => id === pid);
    for (const name of ending?.state(MissedVariables).names ?? [])
      if (Object.hasOwn(process.env, name) && !AMBIENT.test(name)) variables.add(name);
  });
  return () => {
    const paths = [...kernel.io.files.missed].flatMap((path) => onHost(path) ?? []);
    const hidden = [...paths, ...[...variables].map((name) => `$${name}`)];
    const options = [paths.length > 0 && '--mount', variables.size > 0 && '--env'].filter(Boolean).join(' and ');
    if (hidden.length === 0) return undefined;
    return `the program looked for ${listSome(hidden)}, which the sandbox hides; add --host, or ${options}`;
  };
}
