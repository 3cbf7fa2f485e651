// From the command line's words to what a machine is made of.
import { readFileSync } from 'node:fs';
import type { EngineFactory } from '../emulator/engine.js';
import { loadUnicorn } from '../emulator/unicorn/index.js';
import { createTunedEngine } from '../emulator/wasm-engine.js';
import { isFailure } from '../kernel/io/host.js';
import { DEFAULT_POLICY, type Policy } from '../kernel/se/policy.js';
import { withCaller } from '../machine/callee.js';
import { createNodeHost, type NodeHost, type NodeHostOptions } from '../machine/node/host.js';
import { findProgram } from '../machine/node/program.js';
import { readPolicyFile } from '../machine/policy-file.js';
import { DEFAULT_SETTINGS, type Settings } from '../machine/settings.js';
import type { Program } from '../machine/system.js';
import { UserActions } from '../machine/user-actions.js';
import { claimInput, claimOpened, claimStandardInput } from './claims.js';
import { endSoon } from './ending.js';
import type { RunFlags } from './options.js';
import { causeOf, ExitStatus, Refusal } from './refusal.js';
import { tuneV8 } from './v8-flags.js';

export interface Setup {
  flags: RunFlags;
  settings: Settings;
  host: NodeHost;
  engine: EngineFactory;
  program: Program;
  /** The program as the user named it. */
  name: string;
}

export async function prepare(
  name: string,
  args: string[],
  flags: RunFlags,
  hostOptions?: NodeHostOptions,
): Promise<Setup> {
  const { write, mount: mounts, dllPath, entropy = flags.host ? 'host' : 'seed', env } = flags;
  if (flags.discardWrites && (write || !flags.host))
    throw new Refusal('--discard-writes goes with --host, and not with --write');
  const settings = settingsOf(flags);
  const engine = await loadEngine(flags);
  const file = locateProgram(name);
  claimStandardInput();
  try {
    const host = createNodeHost({
      root: flags.host ? (flags.discardWrites ? 'overlay' : 'writable') : undefined,
      dllPath,
      currentFolder: '.',
      write,
      mounts,
      entropy,
      stdio: 'inherit',
      ...hostOptions,
    });
    const program = withCaller({ path: host.guestPath(file), args, ...host.startOf(env) }, flags, () =>
      readFileSync(file),
    );
    return {
      flags,
      settings: host.runNumber ? { ...settings, runNumber: host.runNumber } : settings,
      host: { ...guardingOutputs(host), readActions: new UserActions(flags.gui).read },
      engine,
      program,
      name,
    };
  } catch (error) {
    throw new Refusal((error as Error).message);
  }
}

function guardingOutputs(host: NodeHost): NodeHost {
  return {
    ...host,
    open(...request) {
      const opened = host.open(...request);
      const refusal = isFailure(opened) ? undefined : claimOpened(opened);
      if (!refusal) return opened;
      host.close(opened as number);
      endSoon(refusal);
      return { error: 'denied' };
    },
  };
}

export function settingsOf(flags: RunFlags): Settings {
  const { cpus, seed, memory, host, clock: bootTime = host ? Date.now() : DEFAULT_SETTINGS.bootTime, schedule } = flags;
  const { sanitize, suppress } = flags;
  if (suppress && !sanitize?.includes('race')) throw new Refusal('--suppress needs --sanitize race');
  if (sanitize && flags.engine !== 'wasm') throw new Refusal('--sanitize needs --engine wasm');
  return {
    cpus,
    seed,
    memory,
    bootTime,
    policy: loadPolicy(flags),
    schedule,
    ...(sanitize && { sanitize }),
    ...(suppress && { suppress }),
  };
}

export function locateProgram(name: string): string {
  const found = findProgram(name);
  if (!found) throw new Refusal(`cannot run ${name}: there is no such file`, ExitStatus.NoSuchFile);
  if (found.problem) throw new Refusal(`cannot run ${name}: ${found.problem}`, ExitStatus.NotRunnable);
  claimInput(found.path, 'the program');
  return found.path;
}

/** A file that an option names. `role` is what it is to the command. */
export function readGiven(path: string, role: string): Buffer {
  claimInput(path, role);
  try {
    return readFileSync(path);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new Refusal(`cannot read ${path}: ${causeOf(error)}`, isMissing ? ExitStatus.NoSuchFile : ExitStatus.Usage);
  }
}

function loadPolicy({ policy: file, audit }: RunFlags): Policy {
  if (file !== undefined) claimInput(file, 'the policy');
  try {
    const policy = file === undefined ? DEFAULT_POLICY : readPolicyFile(readFileSync(file));
    return audit ? { ...policy, audit } : policy;
  } catch (error) {
    throw new Refusal(
      `cannot use the policy ${file}: ${'code' in (error as Error) ? causeOf(error) : (error as Error).message}`,
    );
  }
}

export async function loadEngine({ engine }: RunFlags): Promise<EngineFactory> {
  if (engine !== 'unicorn') return createTunedEngine({ beforeOptimizing: tuneV8 });
  try {
    return await loadUnicorn();
  } catch (error) {
    const [message, ...advice] = (error as Error).message.split('\n');
    throw new Refusal(message, ExitStatus.Usage, advice);
  }
}
