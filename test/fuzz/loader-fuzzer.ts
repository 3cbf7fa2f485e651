// Launches damaged images, many to a machine. Each must be refused, fail, crash, end or be stopped, and none may hang.
import { terminateProcess } from '../../kernel/ps/exit.js';
import { createMemoryHost } from '../../machine/memory-host.js';
import { System } from '../../machine/system.js';
import { mutant } from '../images/mutate.js';

const INSTRUCTIONS = 5000;
const LAUNCHES_PER_MACHINE = 200;
const MILLISECONDS = 20_000;

class Fuzzer {
  host = createMemoryHost({});
  system = new System({ memory: 256, cpus: 1 }, this.host);
  heard = new Set();
  isUsable = true;

  constructor() {
    this.system.kernel.events.listeners.add(({ event }) => this.heard.add(event));
  }

  async run() {
    const until = this.system.kernel.engine.instructions + INSTRUCTIONS;
    const { reason } = await this.system.run({ until, deadline: performance.now() + MILLISECONDS });
    if (reason === 'timeout') throw new Error('the host is spending its time on no instruction');
    return reason;
  }

  async attempt(seed) {
    const { files, program } = mutant(seed);
    for (const [name, bytes] of Object.entries(files)) this.host.addFile(`${seed}/${name}`, bytes);
    this.heard.clear();
    const launch = this.system.launch({ path: `C:\\work\\${seed}\\${program}` });
    const reason = await this.run();
    if (reason === 'count' && launch.process) terminateProcess(launch.process, 1);
    this.isUsable = reason === 'exit' || (reason === 'count' && (await this.run()) === 'exit');
    if (launch.failure) return 'refused';
    if (this.heard.has('loader.failure')) return 'loader failure';
    return this.heard.has('csrss.exception') ? 'crash' : reason;
  }
}

/** Counts the outcomes by kind. */
export async function fuzzLoader(firstSeed, count) {
  const outcomes = {};
  for (let seed = firstSeed; seed < firstSeed + count; ) {
    const fuzzer = new Fuzzer();
    try {
      for (
        const end = Math.min(seed + LAUNCHES_PER_MACHINE, firstSeed + count);
        seed < end && fuzzer.isUsable;
        seed++
      ) {
        const outcome = await fuzzer.attempt(seed);
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      }
    } catch (cause) {
      throw Object.assign(new Error(`the image of seed ${seed} broke the machine`, { cause }), { seed, outcomes });
    } finally {
      fuzzer.system.dispose();
    }
  }
  return outcomes;
}
