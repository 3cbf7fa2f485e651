// The parts of instructions that are done in TypeScript, as they need the core's tables or raise a fault.
import { cpuid } from '../cpuid.js';
import { SegmentNumber } from '../decode/instruction.js';
import { type Descriptor, readDescriptor } from '../descriptors.js';
import { DETAILS, type HOST, Inquiry } from '../emit/services.js';
import { type Fault, type Platform, Vector } from '../engine.js';
import type { WasmCore } from './core.js';

type WideName = 'accessWide' | 'noteWideTarget';
/** An i64 arrives as a signed bigint. */
export type HostFunctions = Record<Exclude<keyof typeof HOST, WideName>, (...operands: number[]) => unknown> &
  Record<WideName, (...operands: never[]) => unknown>;

const RING_3 = 3;

/** Thrown through generated code, to `run`. Not an Error, which would cost a stack trace. */
export class Raised {
  constructor(readonly fault: Fault) {}
}

function inquire(inquiry: Inquiry, descriptor: Descriptor | undefined): [valid: number, answer: number] {
  if (!descriptor?.visible) return [0, 0];
  if (inquiry === Inquiry.AccessRights) return [1, descriptor.attributes];
  if (inquiry === Inquiry.Limit) return [1, descriptor.limit];
  return [Number(inquiry === Inquiry.Readable ? descriptor.readable : descriptor.writable), 0];
}

export function processorServices(platform: Platform, running: () => WasmCore, stop: () => void) {
  function raise(vector: Vector, more?: Partial<Fault>): never {
    throw new Raised({ vector, instruction: running().eip, ...more });
  }

  function trap(vector: Vector, length: number): never {
    const instruction = running().eip;
    running().eip = instruction + length;
    raise(vector, { instruction });
  }

  return {
    raise: (vector, detail) => raise(vector, detail === 0 ? undefined : { detail: DETAILS[detail] }),
    trap,
    interrupt(number, length) {
      if (number === Vector.Breakpoint || number === Vector.Overflow) trap(number, length);
      raise(Vector.GeneralProtection, { interrupt: { number, next: running().space.wrap(running().eip + length) } });
    },
    loadSegment(segment, selector, alone) {
      const core = running();
      // There is no way out of long mode.
      if (core.long && segment === SegmentNumber.Cs && (selector | RING_3) !== core.selector('cs'))
        raise(Vector.GeneralProtection);
      const vector = core.tryLoadSegment(segment, selector);
      if (vector !== undefined) raise(vector);
      core.inhibitsTrap = alone !== 0 && segment === SegmentNumber.Ss;
      if (core.needsStepping) stop();
    },
    inquire: (inquiry, selector) => inquire(inquiry, readDescriptor(platform.supervisor, running().gdt, selector)),
    tableRegister(table) {
      const { base, limit } = table === 0 ? running().gdt : running().idt;
      return [base, limit];
    },
    cpuid: (leaf) => cpuid(leaf, running().number, running().long),
    coreNumber: () => running().number,
    timestamp: () => platform.timestamp(running()),
  } satisfies Partial<HostFunctions>;
}
