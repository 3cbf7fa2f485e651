// Where the stubs of a process's missing imports lie.
import {
  ALLOCATION_GRANULARITY,
  MEM_COMMIT,
  MEM_RESERVE,
  MEM_TOP_DOWN,
  PAGE_EXECUTE_READWRITE,
} from '../../../kernel/mm/constants.js';
import type { Call, Routine } from '../../api/index.js';
import { missingStub } from '../../api/missing-imports.js';
import { allocatePages } from '../memory/virtual.js';

export class MissingStubs {
  private readonly addresses = new Map<string, number>();
  private next = 0;
  private end = 0;

  *addressOf(call: Call, symbol: string): Routine<number> {
    const known = this.addresses.get(symbol);
    if (known) return known;
    const stub = missingStub(symbol);
    if (this.next + stub.length > this.end) {
      const type = MEM_RESERVE | MEM_COMMIT | MEM_TOP_DOWN;
      const { base, size } = yield* allocatePages(call, 0, ALLOCATION_GRANULARITY, type, PAGE_EXECUTE_READWRITE);
      [this.next, this.end] = [base, base + size];
    }
    const address = this.next;
    call.memory.write(address, stub);
    this.next += stub.length;
    if (symbol.length < stub.length) this.addresses.set(symbol, address);
    return address;
  }
}
