// A worker thread of minint explore: for each seed that it is sent, it runs the program and says how that ended.

import { createHash } from 'node:crypto';
import { parentPort, workerData } from 'node:worker_threads';
import type { Ending } from '../debugger/explore/outcomes.js';
import { Symbols } from '../machine/inspection/symbols.js';
import { System } from '../machine/system.js';
import type { RunFlags } from './options.js';
import { launchRefusal } from './outcome.js';
import { ExitStatus, Refusal } from './refusal.js';
import { prepare } from './setup.js';

export interface Job {
  name: string;
  args: string[];
  flags: RunFlags;
  input: Uint8Array | undefined;
  comparesOutput: boolean;
}

export type Reply = { seed: number; ending: Ending } | { message: string; status: number };

async function runOnce({ name, args, flags, input, comparesOutput }: Job, seed: number): Promise<Ending> {
  const hash = createHash('sha256');
  const stdio = { input, output: (stream: number, data: Uint8Array) => stream === 1 && hash.update(data) };
  const { settings, host, engine, program } = await prepare(name, args, { ...flags, seed }, { stdio });
  const system = new System(settings, host, engine);
  try {
    const launch = system.launch(program);
    let crash: string | undefined;
    let unloadable: string | undefined;
    system.kernel.events.listeners.add((heard) => {
      const { process } = launch;
      if (heard.pid !== process?.id) return;
      if (heard.event === 'csrss.exception') crash ??= `at ${new Symbols(process).describe(heard.address)}`;
      if (heard.event === 'loader.failure') unloadable = heard.message;
    });
    const deadline = performance.now() + 1000 * (flags.timeout ?? Infinity);
    const stop = await system.run({ until: flags.maxInstructions, deadline });
    if (launch.failure) throw launchRefusal(name, launch.failure);
    if (unloadable) throw new Refusal(unloadable, ExitStatus.NotRunnable);
    const outputHash = comparesOutput ? hash.digest('hex').slice(0, 12) : undefined;
    if (stop.reason === 'exit') return { reason: 'exit', exitCode: launch.exitCode ?? null, detail: crash, outputHash };
    if (stop.reason === 'halt') return { reason: 'halt', exitCode: null, detail: stop.halt.message.split('\n')[0] };
    return { reason: stop.reason === 'deadlock' ? 'deadlock' : 'limit', exitCode: null };
  } finally {
    system.dispose();
    host.dispose();
  }
}

async function answer(seed: number): Promise<Reply> {
  try {
    return { seed, ending: await runOnce(workerData, seed) };
  } catch (error) {
    if (error instanceof Refusal) return { message: error.message, status: error.status };
    throw error;
  }
}

parentPort?.on('message', async (seed: number) => parentPort?.postMessage(await answer(seed)));
