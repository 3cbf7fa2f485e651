// A processor's registers as they were, in the shape of a core that can only be looked at.
import {
  type Core,
  FXSAVE_SIZE,
  SEGMENT_REGISTERS,
  type SegmentRegister,
  WIDE_REGISTERS,
} from '../../emulator/engine.js';
import { REGISTER_NAMES } from '../../kernel/ke/registers.js';

const scratch = new Uint8Array(FXSAVE_SIZE);

export class CoreImage implements Pick<Core, 'number' | 'register64' | 'selector' | 'saveFloatingPoint'> {
  readonly number: number;
  private readonly whole: BigUint64Array | undefined;
  private readonly selectors: number[];
  private readonly fxsave: Uint8Array;

  /** It shares what has not changed with the one before. */
  constructor(core: Core, isWide: boolean, before?: CoreImage) {
    this.number = core.number;
    for (const name of REGISTER_NAMES) Reflect.set(this, name, core[name]);
    this.whole = isWide ? BigUint64Array.from(WIDE_REGISTERS, (_, number) => core.register64(number)) : undefined;
    this.selectors = SEGMENT_REGISTERS.map((name) => core.selector(name));
    core.saveFloatingPoint(scratch);
    let same = 0;
    while (before && same < FXSAVE_SIZE && before.fxsave[same] === scratch[same]) same++;
    this.fxsave = before && same === FXSAVE_SIZE ? before.fxsave : scratch.slice();
  }

  register64(number: number): bigint {
    return this.whole?.[number] ?? 0n;
  }

  selector(segment: SegmentRegister): number {
    return this.selectors[SEGMENT_REGISTERS.indexOf(segment)];
  }

  saveFloatingPoint(area: Uint8Array): void {
    area.set(this.fxsave);
  }
}
