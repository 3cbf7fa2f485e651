// The words of a command that makes a run again.
import { DEFAULT_SETTINGS } from '../machine/settings.js';
import type { RunFlags } from './options.js';

export function quote(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return process.platform === 'win32' ? `"${word.replaceAll('"', '""')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

export const option = (flag: string, value: unknown, usual?: unknown): string[] =>
  value === undefined || value === usual ? [] : [flag, String(value)];

/** All that decides a run, but its schedule and seed. */
export const machineOptions = (flags: RunFlags): string[] => [
  ...option('--cpus', flags.cpus, DEFAULT_SETTINGS.cpus),
  ...option('--memory', flags.memory, DEFAULT_SETTINGS.memory),
  ...option('--engine', flags.engine, 'wasm'),
  ...(flags.host ? ['--host'] : []),
  ...(flags.discardWrites ? ['--discard-writes'] : []),
  ...(flags.dllPath ?? []).flatMap((folder) => ['--dll-path', folder]),
  ...option('--entropy', flags.entropy, flags.host ? 'host' : 'seed'),
  ...option('--clock', flags.clock === undefined ? undefined : new Date(flags.clock).toISOString()),
  ...option('--gui', flags.gui),
  ...option('--policy', flags.policy),
  ...(flags.audit ? ['--audit'] : []),
  ...(flags.mount ?? []).flatMap(({ host, guest }) => ['--mount', `${host}=${guest}`]),
  ...Object.entries(flags.env ?? {}).flatMap((variable) => ['--env', variable.join('=')]),
  ...option('--sanitize', flags.sanitize),
  ...(flags.suppress ?? []).flatMap((pattern) => ['--suppress', pattern]),
];
