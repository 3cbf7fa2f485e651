// A whole machine: a kernel with its DLLs, its engine and its host, and the loop that runs it within limits.
import { SystemDlls } from '../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../dlls/index.js';
import type { EngineFactory } from '../emulator/engine.js';
import { createWasmEngine } from '../emulator/wasm-engine.js';
import type { Host } from '../kernel/io/host.js';
import type { RunOptions } from '../kernel/ke/execution.js';
import { Kernel } from '../kernel/kernel.js';
import { NATIVE_DIRECTORY, WORK_DIRECTORY } from '../kernel/rtl/paths.js';
import type { Stop } from '../kernel/stop.js';
import type { Launch } from '../kernel/subsystem/shell.js';
import { AimedInterleaving } from './aimed.js';
import { commandLineOf, environmentOf } from './launch.js';
import { PctInterleaving } from './pct.js';
import { sanitize } from './sanitizers/index.js';
import { checkSettings, DEFAULT_SETTINGS, MEGABYTE, type Settings } from './settings.js';

/** Milliseconds for which the machine may keep the host's event loop waiting. */
const TURN = 50;
/** Instructions between two looks at the time while each is being traced. */
const TRACED_STRETCH = 10_000;

export interface Program {
  /** A full guest path. */
  path: string;
  args?: readonly string[];
  /** The rest of the command line, exactly as the program is to get it. */
  tail?: string;
  /** Added to Windows' usual variables. */
  env?: Readonly<Record<string, string>>;
  currentDirectory?: string;
}

export interface Limits extends Pick<RunOptions, 'until' | 'stopBefore'> {
  /** When to give up, as `performance.now()` counts. */
  deadline?: number;
  /** Asked between turns; true ends the run with the reason "paused". */
  shouldPause?: () => boolean;
}

export type SystemStop = Exclude<Stop, { reason: 'host' }> | { reason: 'timeout' };

export class System {
  readonly settings: Settings;
  readonly dlls = new SystemDlls(SYSTEM_DLLS);
  readonly kernel: Kernel;
  /** Asked between turns. The machine stands still while it is true, as it must while a reader is behind. */
  isHeldUp = (): boolean => false;
  /** Kept between calls, so that a caller that stops at every breakpoint still gives turns. */
  private turnEnd = performance.now() + TURN;

  constructor(settings: Partial<Settings>, host: Host, engine: EngineFactory = createWasmEngine) {
    const given = Object.entries(settings).filter(([, value]) => value !== undefined);
    this.settings = { ...DEFAULT_SETTINGS, ...Object.fromEntries(given) };
    checkSettings(this.settings);
    this.kernel = new Kernel({
      ...this.settings,
      memory: this.settings.memory * MEGABYTE,
      host,
      engine,
      userMode: this.dlls,
    });
    if (this.settings.hasCheapServices) this.kernel.services.restlessCalls = Infinity;
    this.kernel.ps.cidTable.skipPages(this.settings.runNumber ?? 0);
    const { schedule, seed } = this.settings;
    if (schedule === 'pct') this.kernel.execution.interleaving = new PctInterleaving(seed);
    if (schedule === 'aimed') this.kernel.execution.interleaving = new AimedInterleaving(seed);
    if (this.settings.sanitize) sanitize(this.kernel, this.settings);
  }

  /** The launch happens when the machine next runs. */
  launch({ path, args = [], tail, env = {}, currentDirectory = WORK_DIRECTORY }: Program): Launch {
    if (path.startsWith(NATIVE_DIRECTORY)) this.kernel.io.files.provideNativeDlls();
    const environment = environmentOf(env, this.settings.cpus);
    return this.kernel.subsystem.shell.launch({
      path,
      commandLine: commandLineOf(path, args) + (tail ? ` ${tail}` : ''),
      environment,
      currentDirectory,
    });
  }

  /** Runs to the next stop, and lets the host's event loop turn meanwhile. */
  async run({ until = Infinity, stopBefore, deadline = Infinity, shouldPause }: Limits = {}): Promise<SystemStop> {
    const { engine, execution } = this.kernel;
    for (;;) {
      // With a tracer, or a caller that stops every few instructions, the end of the round can be minutes away.
      if (this.owesTurn) {
        await this.giveTurn(deadline, shouldPause);
        if (performance.now() >= deadline) return { reason: 'timeout' };
      }
      const end = Math.min(until, engine.tracer ? engine.instructions + TRACED_STRETCH : Infinity);
      const stop = execution.run({ until: end, stopBefore, shouldPause: () => this.owesTurn });
      if (stop.reason === 'count' && engine.instructions >= end && end < until) continue;
      if (stop.reason === 'host') await settledOrLate(stop.ready, deadline);
      else if (stop.reason !== 'paused') return stop;
      if (this.owesTurn) await this.giveTurn(deadline, shouldPause);
      if (performance.now() >= deadline) return { reason: 'timeout' };
      if (shouldPause?.()) return { reason: 'paused' };
    }
  }

  dispose(): void {
    this.kernel.dispose();
  }

  private get owesTurn(): boolean {
    return performance.now() > this.turnEnd;
  }

  private async giveTurn(deadline: number, shouldPause?: () => boolean): Promise<void> {
    do await nextTurn();
    while (this.isHeldUp() && performance.now() < deadline && !shouldPause?.());
    this.turnEnd = performance.now() + TURN;
  }
}

/** Node's timers wait a millisecond at least. Browsers have nothing else. */
const soon: (then: () => void) => unknown = globalThis.setImmediate ?? setTimeout;

export const nextTurn = (): Promise<void> => new Promise((resolve) => soon(resolve));

/** The longest delay that a timer takes. */
export const LONGEST_DELAY = 2 ** 31 - 1;

function settledOrLate(ready: Promise<void>, deadline: number): Promise<void> {
  if (deadline === Infinity) return ready;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.min(deadline - performance.now() + 1, LONGEST_DELAY));
    ready.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
