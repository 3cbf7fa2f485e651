// A schedule that aims at lost updates. A thread that is about to store to what it has just loaded is held there, while
// the others run on by PCT, until one of them has changed the same bytes. An unlocked `inc [x]` is held between its own
// load and store. Holding is after RaceFuzzer (Sen, 2008), and needs no knowledge of what will prove to be shared.
import { type Instruction, Kind, Register, SegmentNumber } from '../emulator/decode/instruction.js';
import type { Interleaving, Slice } from '../kernel/ke/interleaving.js';
import type { Processor } from '../kernel/ke/processor.js';
import { PassiveMemory } from '../kernel/mm/query.js';
import type { Thread } from '../kernel/ps/thread.js';
import { Random } from '../kernel/rtl/random.js';
import { addressOf, hasMemoryTarget, instructionAt, isLocked, isUpdate } from './inspection/operands.js';
import { peek, peekBytes } from './inspection/peek.js';
import { PctInterleaving } from './pct.js';

const REMEMBERED_LOADS = 8;
/** What lies this near above ESP is taken to be the thread's own. */
const FRAME_SIZE = 0x1000;
/** Instructions that the others may run while one is held, and at most between two looks at its bytes. */
const LONGEST_HOLD = 200_000;
const LOOK_INTERVAL = 500;
/** Where PCT gives a long slice, this many instructions are taken singly first. */
const BURST = 48;
const MOST_DECODED = 50_000;

interface Watched {
  loads: number[];
  /** By address. */
  code: Map<number, { instruction: Instruction | undefined; visits: number }>;
}

interface Hold {
  processor: Processor;
  thread: Thread;
  eip: number;
  address: number;
  loaded: Uint8Array;
  /** Its instruction both loads and stores. */
  tears: boolean;
  left: number;
  /** Once `loaded` has been put back for the instruction: what the others left, and the count of instructions then. */
  torn?: { bytes: Uint8Array; at: number };
}

export class AimedInterleaving implements Interleaving {
  private readonly random: Random;
  private readonly pct: PctInterleaving;
  /** One in this many first visits to an update holds the thread. */
  private readonly rarity: number;
  private readonly threads = new WeakMap<Thread, Watched>();
  private hold: Hold | undefined;
  private rest: (Slice & { steps: number }) | undefined;

  constructor(seed: number) {
    this.random = new Random(seed, 'aimed');
    this.pct = new PctInterleaving(seed, this.random.below(2) === 0);
    this.rarity = 1 << this.random.below(4);
  }

  plan(busy: readonly Processor[]): Slice[] {
    const whileHeld = this.hold && this.planAround(this.hold, busy);
    if (whileHeld) return [whileHeld];
    const slice = this.next(busy);
    this.hold = slice.length === 1 ? this.aim(slice.processor) : undefined;
    return this.hold ? this.plan(busy) : [slice];
  }

  private next(busy: readonly Processor[]): Slice {
    const { rest } = this;
    if (rest && busy.length > 1 && busy.includes(rest.processor)) {
      if (rest.steps-- > 0) return { ...rest, length: 1 };
      this.rest = undefined;
      return rest;
    }
    const [slice] = this.pct.plan(busy);
    this.rest = busy.length > 1 && slice.length > 1 ? { ...slice, steps: BURST } : undefined;
    return this.rest ? this.next(busy) : slice;
  }

  /** Undefined once the hold is over. */
  private planAround(hold: Hold, busy: readonly Processor[]): Slice | undefined {
    const { processor, thread, address, loaded, torn } = hold;
    const isThere = busy.includes(processor) && running(processor) === thread && processor.core.eip === hold.eip;
    if (torn || !isThere) {
      // The kernel may have had other work for the thread, and then the instruction has not run.
      if (thread.process.hasAddressSpace && torn?.at === thread.kernel.engine.instructions)
        peek(() => thread.process.memory.write(address, torn.bytes));
      return undefined;
    }
    const now = peekBytes(new PassiveMemory(thread.process), address, loaded.length);
    const hasChanged = now.some((byte, index) => byte !== loaded[index]);
    const others = busy.filter((each) => each !== processor);
    if (!hasChanged && others.length > 0 && hold.left > 0) {
      const [slice] = this.pct.plan(others);
      const length = Math.min(slice.length, 1 + this.random.below(LOOK_INTERVAL));
      hold.left -= length;
      return { ...slice, length, exact: true };
    }
    this.hold = undefined;
    if (hasChanged && hold.tears) {
      peek(() => thread.process.memory.write(address, loaded));
      this.hold = { ...hold, torn: { bytes: now, at: thread.kernel.engine.instructions } };
    }
    return { processor, length: 1, exact: true };
  }

  /** Looks at the instruction that the processor is about to run. */
  private aim(processor: Processor): Hold | undefined {
    const thread = running(processor);
    if (!thread?.hasTeb || thread.routine) return undefined;
    const { core } = processor;
    const { eip } = core;
    const memory = new PassiveMemory(thread.process);
    const watched: Watched = this.threads.get(thread) ?? { loads: [], code: new Map() };
    this.threads.set(thread, watched);
    const { loads, code } = watched;
    if (code.size > MOST_DECODED) code.clear();
    const place = code.get(eip) ?? { instruction: instructionAt(memory, eip), visits: 0 };
    code.set(eip, place);
    const { instruction } = place;
    const operand = instruction?.form.operands.find(({ kind }) => kind === Kind.Memory);
    if (!instruction || !operand || instruction.segment >= SegmentNumber.Fs) return undefined;

    const address = addressOf(instruction, core);
    const aboveStack = address - core.register(Register.Esp);
    if (aboveStack >= 0 && aboveStack < FRAME_SIZE) return undefined;
    if (!hasMemoryTarget(instruction)) {
      if (instruction.form.mnemonic !== 'lea' && loads.push(address) > REMEMBERED_LOADS) loads.shift();
      return undefined;
    }
    const tears = isUpdate(instruction);
    if (!(tears || loads.includes(address)) || isLocked(instruction)) return undefined;
    if (this.random.below(this.rarity * ++place.visits) !== 0) return undefined;
    const loaded = peekBytes(memory, address, operand.size);
    return { processor, thread, eip, address, loaded, tears, left: LONGEST_HOLD };
  }
}

/** Undefined while the core's registers are not those of the thread that will run. */
const running = ({ current, next }: Processor): Thread | undefined => (next ? undefined : current);
