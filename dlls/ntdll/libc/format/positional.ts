// The formats of _printf_p, in which %2$s names the second argument.
import type { Memory } from '../../../../emulator/memory.js';
import { validate } from '../errors.js';
import { Arguments } from './dialect.js';

const ARGMAX = 100;
const DIRECTIVE = /%%|%(\d+)\$((?:[-+ #.\d]|\*\d+\$)*)(I64|I32|ll|[hlLwIjzt]*)(.?)/gs;

class Reordered extends Arguments {
  constructor(
    memory: Memory,
    private readonly addresses: number[],
  ) {
    super(memory, 0);
  }

  protected override take(): number {
    const address = this.addresses.shift();
    validate(address !== undefined);
    return address;
  }
}

/** Gives an ordinary format, and the arguments in the order that it takes them. */
export function reorder(format: string, memory: Memory, list: number): [string, Arguments] {
  const order: number[] = [];
  const sizes = new Array(ARGMAX).fill(memory.pointerSize);
  function use(position: string): number {
    validate(Number(position) >= 1 && Number(position) <= ARGMAX);
    order.push(Number(position) - 1);
    return Number(position) - 1;
  }
  const plain = format.replace(DIRECTIVE, (whole, position, layout: string, size, conversion) => {
    if (position === undefined) return whole;
    for (const [, star] of layout.matchAll(/\*(\d+)\$/g)) use(star);
    sizes[use(position)] = /^(I64|ll|j)|[aefg]$/i.test(size + conversion) ? 8 : memory.pointerSize;
    return `%${layout.replace(/\*\d+\$/g, '*')}${size}${conversion}`;
  });
  const addresses = order.map((index) => sizes.slice(0, index).reduce((address, size) => address + size, list));
  return [plain, order.length > 0 ? new Reordered(memory, addresses) : new Arguments(memory, list)];
}
