// An import that no system DLL has still links: to a stub that stops the run by name if it is ever called.
import {
  ALLOCATION_GRANULARITY,
  MEM_COMMIT,
  MEM_RESERVE,
  MEM_TOP_DOWN,
  PAGE_EXECUTE_READWRITE,
} from '../../kernel/mm/constants.js';
import type { Process } from '../../kernel/ps/process.js';
import { STUB_SIZE, trapCode } from './stubs.js';

const FIRST_SERVICE = 0x40000000;

class StubPages {
  readonly stubs = new Map<string, number>();
  private next = 0;
  private end = 0;

  constructor(private readonly process: Process) {}

  write(code: number[]): number {
    if (this.next + STUB_SIZE > this.end) {
      this.next = this.process.vm.allocate(
        0,
        ALLOCATION_GRANULARITY,
        MEM_RESERVE | MEM_COMMIT | MEM_TOP_DOWN,
        PAGE_EXECUTE_READWRITE,
      ).base;
      this.end = this.next + ALLOCATION_GRANULARITY;
    }
    this.process.memory.write(this.next, Uint8Array.from(code));
    this.next += STUB_SIZE;
    return this.next - STUB_SIZE;
  }
}

export class MissingImports {
  private readonly names: string[] = [];
  private readonly services = new Map<string, number>();

  /** The address to bind the import to. `name` may be an ordinal, as "#12". */
  stub(process: Process, dll: string, name: string): number {
    const symbol = `${dll}!${name}`;
    const pages = process.state(StubPages);
    if (!this.services.has(symbol)) this.services.set(symbol, FIRST_SERVICE + this.names.push(symbol) - 1);
    if (!pages.stubs.has(symbol)) pages.stubs.set(symbol, pages.write(trapCode(this.services.get(symbol) as number)));
    return pages.stubs.get(symbol) as number;
  }

  nameOf(service: number): string | undefined {
    return this.names[service - FIRST_SERVICE];
  }
}
