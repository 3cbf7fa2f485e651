// Which files a command reads, and which it will replace. None may be both. A file is known by its identity on the
// host, since it may have many names.
import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { identityOf } from '../machine/node/outlet.js';
import { Refusal } from './refusal.js';

const STANDARD_INPUT = 0;

/** By identity, what each is to the command, such as "the program". */
const inputs = new Map<string, string>();
/** By full path, the name that the user gave. */
const outputs = new Map<string, string>();

/** Undefined unless it is a regular file. */
export function identify(file: string | number): string | undefined {
  let stats: BigIntStats;
  try {
    stats = typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
  return stats.isFile() && stats.ino !== 0n ? identityOf(stats) : undefined;
}

const clash = (name: string, role: string): Refusal => new Refusal(`cannot write ${name}: it is also ${role}`);

/** Inputs are claimed before outputs. */
export function claimInput(file: string | number, role: string): void {
  const identity = identify(file);
  if (identity) inputs.set(identity, role);
}

export const claimStandardInput = (): void => claimInput(STANDARD_INPUT, 'the standard input');

export function checkNotInput(name: string): void {
  const role = inputs.get(identify(name) ?? '');
  if (role) throw clash(name, role);
}

/** `path` has no links in it, and need not exist. Returns the way to give it up. */
export function claimOutput(path: string, name: string): () => void {
  if (outputs.has(path)) throw clash(name, 'another output');
  outputs.set(path, name);
  return () => void outputs.delete(path);
}

/** For a file that the guest has just opened: if an output was to replace it, it becomes an input, and this says so. */
export function claimOpened(descriptor: number): Refusal | undefined {
  const identity = outputs.size > 0 && identify(descriptor);
  const name = identity && [...outputs].find(([path]) => identify(path) === identity)?.[1];
  if (!name) return undefined;
  const role = 'a file that the program opens';
  inputs.set(identity, role);
  return clash(name, role);
}

export const isInput = (path: string): boolean => inputs.has(identify(path) ?? '');
