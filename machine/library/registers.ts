// A thread's registers, as objects whose properties are live.
import { WIDE_REGISTERS } from '../../emulator/engine.js';
import { REGISTER_NAMES, readRegisters, readWideRegisters, writeRegister } from '../../kernel/ke/registers.js';
import { currentWideFrame, loadWideFrame } from '../../kernel/ke/wide-thread.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { registerAddress } from '../../kernel/rtl/wide-context.js';
import { MinintError } from '../error.js';
import type { GuestThread } from './types.js';

function live<Name extends string, Value>(
  names: readonly Name[],
  read: (name: Name) => Value,
  write: (name: Name, value: Value) => void,
): Record<Name, Value> {
  const set = (name: Name, value: Value): void => {
    if (typeof value !== 'bigint' && !Number.isFinite(Number(value))) throw new MinintError(`${name} takes a number`);
    write(name, value);
  };
  const properties = names.map((name) => [
    name,
    { enumerable: true, get: () => read(name), set: (value: Value) => set(name, value) },
  ]);
  return Object.defineProperties({}, Object.fromEntries(properties)) as Record<Name, Value>;
}

/** `alive` gives the thread, or throws. */
export const liveRegisters = (alive: () => Thread): GuestThread['registers'] =>
  live(
    REGISTER_NAMES,
    (name) => readRegisters(alive())[name],
    (name, value) => writeRegister(alive(), name, Number(value)),
  );

export function liveWideRegisters(alive: () => Thread): GuestThread['registers64'] {
  const wide = (): Thread => {
    if (alive().process.pointerSize === 8) return alive();
    throw new MinintError(`thread ${alive().id} has only 32-bit registers`);
  };
  return live(
    WIDE_REGISTERS,
    (name) => readWideRegisters(wide())[WIDE_REGISTERS.indexOf(name)],
    (name, value) => {
      const thread = wide();
      const frame = currentWideFrame(thread);
      frame.memory.setU64(registerAddress(frame, WIDE_REGISTERS.indexOf(name)), BigInt.asUintN(64, BigInt(value)));
      if (thread.processor) loadWideFrame(thread, thread.core);
    },
  );
}
