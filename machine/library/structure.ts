// The library's view of a structure in guest memory.
import type { Process } from '../../kernel/ps/process.js';
import type { AnyStruct } from '../../kernel/rtl/struct.js';
import { translated } from '../error.js';
import { poke } from '../inspection/poke.js';
import { encodeValue, locateField, memoryHolding, type Place, readValue } from '../inspection/structures.js';
import { Hooks } from './hooks.js';
import type { FieldValues, Structure } from './types.js';

export function writeTo(process: Process, address: number, bytes: Uint8Array): void {
  poke(process, address, bytes);
  process.kernel.state(Hooks).probes.refresh();
}

export function makeStructure(process: Process, place: Place<AnyStruct>): Structure {
  const memory = memoryHolding(process, place);
  const field = (path: string): Place => translated(() => locateField(memory, place, path));
  return {
    address: place.address,
    get: (path) => translated(() => readValue(memory, field(path))),
    set(path: string, value: number | bigint): void {
      const place = field(path);
      writeTo(
        process,
        place.address,
        translated(() => encodeValue(memory, place, value)),
      );
    },
    addressOf: (path) => field(path).address,
    fields: () => translated(() => readValue(memory, place) as FieldValues),
  };
}
