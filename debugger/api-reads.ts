// Sees APIs read memory. They are host code, out of the processor's sight, so each call is handed a view of its address
// space that tells.
import type { AddressSpace } from '../emulator/address-space.js';
import { Access } from '../emulator/memory.js';
import type { Kernel } from '../kernel/kernel.js';
import { intercept, type SeenCall } from '../machine/inspection/intercept.js';

function telling(space: AddressSpace, tell: (address: number, length: number) => void): AddressSpace {
  const overrides: Partial<AddressSpace> = {
    translate(address, access) {
      const physical = space.translate(address, access);
      if (access === Access.Read) tell(address, 1);
      return physical;
    },
    span(address, most) {
      const bytes = space.span(address, most);
      // How far a scan goes is not known here, but it is seldom past a terminator.
      tell(address, bytes.indexOf(0) + 1 || bytes.length);
      return bytes;
    },
    read(address, length) {
      const bytes = space.read(address, length);
      tell(address, length);
      return bytes;
    },
    copy(target, source, length) {
      space.copy(target, source, length);
      tell(source, length);
    },
  };
  return Object.assign(Object.create(space), overrides);
}

/** Fires once for each call that reads the range. Returns the way to remove it. */
export function onApiRead(
  kernel: Kernel,
  { pid, address, length }: { pid: number; address: number; length: number },
  fire: (call: SeenCall) => void,
): () => void {
  let isSet = true;
  const watch = (call: SeenCall): SeenCall => {
    let hasFired = false;
    const memory = telling(call.memory, (start, size) => {
      if (!isSet || hasFired || size === 0 || start >= address + length || start + size <= address) return;
      hasFired = true;
      fire(call);
    });
    return Object.assign(call, { memory });
  };
  const remove = intercept(kernel, (call, proceed) => proceed(call.process.id === pid ? watch(call) : call), 'all');
  return () => {
    isSet = false;
    remove();
  };
}
