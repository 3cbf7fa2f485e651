// Runs hostile cases inside a real process, on a machine whose files are all in memory, and sorts out how each ends.
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { stdcall } from '../../dlls/api/index.js';
import { AccessFault } from '../../emulator/memory.js';
import { CONTEXT } from '../../kernel/layouts/index.js';
import { Random } from '../../kernel/rtl/random.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { System } from '../../machine/system.js';
import { fixture } from '../support/cli.js';
import { Arguments } from './arguments.js';

const CASES_PER_MACHINE = 400;
const INSTRUCTIONS_PER_CASE = 200_000;
/** Milliseconds for which one step may keep the host, even on a busy one, before it counts as a hang. */
const PATIENCE = 20_000;
const MOST_HOST_MEMORY = 1.5 * 2 ** 30;
const LONG_TEXT = 2000;
const STOPS = ['halt', 'deadlock', 'still running'];
const EXCEPTION_CONTINUE_EXECUTION = -1;

/**
 * Each case has a `name`, perhaps a `dll` to load, and `prepare(call, values)`, which gives the address to call and
 * its arguments; with `repeats`, it is called that many times more, each with another long text. A case that ends the process or stops the machine is followed by a new machine.
 */
export class GuestFuzzer {
  outcomes = { returned: 0, exception: 0, exit: 0, halt: 0, deadlock: 0, 'still running': 0, fault: 0 };
  faults = [];
  /** Each case that stopped the machine, as its outcome and its name. */
  stops = new Set();
  /** Called with the kernel after each case that has returned. */
  afterCase = undefined;
  /** Likewise, after the DLL of a case has been loaded. */
  afterLoad = undefined;
  patience = PATIENCE;
  next = 0;
  /** The case that has begun and not ended. */
  current = undefined;
  last = '';

  constructor(cases, seed) {
    this.cases = cases;
    this.seed = seed;
  }

  run() {
    while (this.next < this.cases.length) {
      const first = this.next;
      this.runMachine();
      if (this.next === first) throw new Error(`a new machine ran no case: ${this.faults.at(-1)}`);
    }
    return this;
  }

  end(outcome) {
    if (this.current) this.outcomes[outcome]++;
    if (this.current && STOPS.includes(outcome)) this.stops.add(`${outcome}: ${this.current}`);
    this.current = undefined;
  }

  runMachine() {
    const host = createMemoryHost({ files: { 'bare.exe': readFileSync(fixture('bare')) } });
    const system = new System({ memory: 64, cpus: 2 }, host);
    const { execution, engine } = system.kernel;
    try {
      this.takeOver(system);
      system.launch({ path: 'C:\\work\\bare.exe' });
      const guarded = (options) =>
        runInNewContext(
          'step()',
          { step: () => execution.run(options) },
          { timeout: this.patience, displayErrors: false },
        );
      for (let reached = -1; ; ) {
        const isStuck = reached === this.next;
        reached = this.next;
        const { reason } = isStuck
          ? { reason: 'still running' }
          : guarded({ until: engine.instructions + INSTRUCTIONS_PER_CASE });
        if (process.memoryUsage().heapUsed > MOST_HOST_MEMORY) throw new Error('runaway memory');
        if (reason !== 'count') return this.end(reason in this.outcomes ? reason : 'still running');
      }
    } catch (error) {
      this.faults.push(
        `${this.last}: ${error.stack?.split('\n').slice(0, 4).join(' ') ?? `${error.constructor.name} ${JSON.stringify(error)}`}`,
      );
      this.outcomes.fault++;
      this.current = undefined;
    } finally {
      system.dispose();
    }
  }

  /** When the program is about to exit, its thread runs the cases instead. A vectored handler brings it back. */
  takeOver({ dlls }) {
    const fuzzer = this;
    const end = Math.min(this.next + CASES_PER_MACHINE, this.cases.length);
    const loaded = new Set();
    let values: Arguments;
    let home: { thread: unknown; esp: number; handlers: number };

    function* loop(call) {
      fuzzer.end('exception');
      while (fuzzer.next < end) {
        const { name, dll, prepare, repeats = 0 } = fuzzer.cases[fuzzer.next];
        const draw = `${name} ${fuzzer.cases[fuzzer.next].draw ?? fuzzer.next}`;
        values.random = new Random(fuzzer.seed, draw);
        try {
          call.thread.teb.NtTib.ExceptionList = home.handlers;
          if (dll && !loaded.has(dll) && !(yield* call.guest(call.address('LoadLibraryA'), [values.text(call, dll)])))
            break;
          if (!loaded.has(dll)) fuzzer.afterLoad?.(call.thread.kernel);
          loaded.add(dll);
          const [address, words] = prepare(call, values);
          fuzzer.last = `case ${fuzzer.next++}, ${name}(${words.map((word) => word.toString(16))})`;
          fuzzer.current = name;
          const result = yield* call.guest(address, words);
          for (let count = 0; count < repeats; count++) {
            values.random = new Random(fuzzer.seed, draw);
            values.distinctText = `${fuzzer.next}.${count}`.padEnd(LONG_TEXT, 'x');
            yield* call.guest(...prepare(call, values));
          }
          values.distinctText = undefined;
          fuzzer.end('returned');
          fuzzer.afterCase?.(call.thread.kernel, name);
          values.remember(result);
        } catch (error) {
          // A case has taken away the pages of the arguments.
          if (error instanceof AccessFault) break;
          throw error;
        }
      }
      yield { stop: { reason: 'requested' } };
    }

    function recover(call, pointers) {
      if (call.thread !== home.thread) return 0;
      const context = CONTEXT.at(call.memory, call.memory.u32(pointers + 4));
      Object.assign(context, { Eip: call.address('FuzzLoop'), Esp: home.esp, EFlags: 0x202 });
      return EXCEPTION_CONTINUE_EXECUTION;
    }

    function* start(call) {
      values = new Arguments(call);
      yield* values.open(call);
      yield* call.guest(call.address('kernel32!AddVectoredExceptionHandler'), [
        1,
        call.address('kernel32!FuzzRecover'),
      ]);
      home = { thread: call.thread, esp: call.esp - 0x100, handlers: call.thread.teb.NtTib.ExceptionList };
      yield* call.guest(call.address('kernel32!FuzzLoop'));
    }

    dlls.add('kernel32', stdcall('void FuzzLoop()', loop), 0);
    dlls.add('kernel32', stdcall('LONG FuzzRecover(PEXCEPTION_POINTERS pointers)', recover), 0);
    dlls.interceptor = (call, proceed) => {
      if (!call.api.name.includes('Exit')) return proceed(call);
      dlls.interceptor = undefined;
      return start(call);
    };
  }
}
