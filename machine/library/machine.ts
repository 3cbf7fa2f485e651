// The library's Machine, over a System. Node's entry point and the browser's differ only in the host that they give it.
import type { EngineFactory } from '../../emulator/engine.js';
import type { Host } from '../../kernel/io/host.js';
import { fullPath, WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { windowViews } from '../../kernel/win32k/view.js';
import { withCaller } from '../callee.js';
import { makeDump } from '../dump/index.js';
import { asBytes } from '../dump/pieces.js';
import { checked, MinintError, translated } from '../error.js';
import { defaultSubject } from '../inspection/subject.js';
import { createMemoryHost, type MemoryHost } from '../memory-host.js';
import { parsePolicy } from '../policy-file.js';
import { Recorder } from '../report/recorder.js';
import { type Program, System } from '../system.js';
import { UserActions } from '../user-actions.js';
import { guestProcess, guestThread } from './guest.js';
import { Hooks } from './hooks.js';
import { listKey } from './listing.js';
import { hookMethods } from './machine-hooks.js';
import type { Machine, MachineOptions } from './machine-types.js';
import { Runner } from './runner.js';
import type { GuestThread } from './types.js';

/** What a platform adds to the files in memory. */
interface Surroundings {
  host: Host;
  engine?: EngineFactory;
  /** The guest's path for a program that is not among those files. */
  findProgram(name: string): string;
  startOf?(env: Program['env']): Pick<Program, 'env' | 'currentDirectory'>;
  runNumber?: number;
  dispose?(): void;
}

const toBytes = (data: Uint8Array | string): Uint8Array =>
  typeof data === 'string' ? new TextEncoder().encode(data) : data;

class Transcript {
  text = '';
  private readonly decoder = new TextDecoder();

  add(bytes: Uint8Array): void {
    this.text += this.decoder.decode(bytes, { stream: true });
  }
}

export function assembleMachine(options: MachineOptions, surround: (memory: MemoryHost) => Surroundings): Machine {
  const { cpus, seed, schedule, memory, clock, entropy, policy = {}, env, files = {}, stdin = '', onOutput } = options;
  const output = { stdout: new Transcript(), stderr: new Transcript() };
  const write = (stream: 'stdout' | 'stderr', bytes: Uint8Array): void =>
    onOutput ? hooks.guard(() => onOutput(stream, new Uint8Array(bytes))) : output[stream].add(bytes);
  const notice = (text: string): void => write('stderr', toBytes(`minint: ${text}\n`));
  const inMemory = createMemoryHost({
    entropy,
    input: toBytes(stdin),
    output: (stream, bytes) => write(stream === 1 ? 'stdout' : 'stderr', bytes),
    notice,
  });
  const given = checked(() => Object.entries(files).map(([name, data]) => inMemory.addFile(name, toBytes(data))));
  const { host, engine, findProgram, startOf, runNumber, dispose } = checked(() => surround(inMemory));
  const settings = checked(() => ({
    cpus,
    seed,
    schedule,
    memory,
    runNumber,
    sanitize: options.sanitize,
    suppress: options.suppress,
    bootTime: clock?.getTime(),
    policy: parsePolicy(policy),
  }));
  const actions = new UserActions(options.gui);
  const system = checked(() => new System(settings, { ...host, readActions: actions.read }, engine));
  const { kernel } = system;
  const hooks: Hooks = kernel.state(Hooks);
  hooks.warn = notice;
  const runner = new Runner(system);

  function pathOf(program: string | Uint8Array, name: string): string {
    if (typeof program !== 'string') return inMemory.addFile(name, program);
    const path = fullPath(program, WORK_DIRECTORY);
    return given.includes(path) ? path : findProgram(program);
  }

  function currentThread(): GuestThread {
    const { thread } = defaultSubject(kernel);
    if (!thread) throw new MinintError('no program is alive: launch one, and use runTo or a hook to stop inside it');
    return guestThread(thread);
  }

  return {
    get instructions() {
      return kernel.engine.instructions;
    },
    get processes() {
      return kernel.ps.processes.filter(({ isSystem }) => !isSystem).map(guestProcess);
    },
    get thread() {
      return currentThread();
    },
    get process() {
      return currentThread().process;
    },
    get stdout() {
      return output.stdout.text;
    },
    get stderr() {
      return output.stderr.text;
    },
    get windows() {
      return windowViews(kernel);
    },
    get securityLog() {
      return kernel.security.log.map(({ id, text }) => ({ id, text }));
    },

    launch(program, { args, env: own, name = 'program.exe', ...callee } = {}) {
      const path = checked(() => pathOf(program, name));
      const variables = { ...env, ...own };
      const read = (): Uint8Array | undefined => translated(() => kernel.io.contents(path));
      const launch = runner.launch(withCaller({ path, args, env: variables, ...startOf?.(variables) }, callee, read));
      return {
        get process() {
          return launch.process && guestProcess(launch.process);
        },
        get exitCode() {
          return launch.exitCode;
        },
      };
    },
    run: (limits) => runner.run(limits),
    runTo: (location, limits) => runner.runTo(location, limits),
    runToUnpacked: (limits) => runner.runToUnpacked(limits),
    step: (count = 1) => runner.step(count),
    call: runner.call.bind(runner) as Machine['call'],
    gui: (script) => actions.add(script),
    stop: () => runner.stop(),
    shutdown() {
      kernel.subsystem.shutdown();
      return runner.run();
    },
    readFile(path) {
      const bytes = translated(() => kernel.io.contents(fullPath(path, WORK_DIRECTORY)));
      if (!bytes) throw new MinintError(`the machine has no file ${path}`);
      return bytes;
    },
    dump: (kind) => asBytes(translated(() => makeDump(kind, defaultSubject(kernel))).pieces),

    listFolder(path) {
      const names = translated(() => kernel.io.namesIn(fullPath(path, WORK_DIRECTORY)));
      if (!names) throw new MinintError(`the machine has no folder ${path}`);
      return names;
    },
    listKey: (path) => translated(() => listKey(kernel, path)),
    startReport() {
      const recorder = new Recorder(kernel);
      return {
        report: () => recorder.report(runner.result ?? { reason: 'running' }),
        dropped: () => [...recorder.files.dropped()],
      };
    },

    ...hookMethods(kernel),
    dispose() {
      runner.dispose();
      dispose?.();
    },
  };
}
