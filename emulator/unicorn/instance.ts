// One x86 instance of Unicorn: its C interface, with checked results and typed arguments.
import type { Library } from './library.js';

/** Unicorn's numbers for registers. Those of FP0 and XMM0 begin runs of eight. */
export const REGISTER = {
  ...{ eax: 19, ecx: 22, edx: 24, ebx: 21, esp: 30, ebp: 20, esi: 29, edi: 23, eip: 26, eflags: 25 },
  ...{ es: 28, cs: 11, ss: 49, ds: 17, fs: 32, gs: 33 },
  ...{ cr0: 50, cr2: 52, cr3: 53, cr4: 54, idtr: 242, gdtr: 243 },
  ...{ fpcw: 246, fpsw: 31, fptag: 247, fip: 254, fcs: 255, fdp: 256, fds: 257, fop: 258, fp0: 82 },
  ...{ mxcsr: 249, xmm0: 122 },
} as const;

export const INSTRUCTION = { cpuid: 113, in: 218, out: 500, syscall: 699, sysenter: 700 } as const;

/** A Unicorn context, and the bytes of the processor state in it. */
export interface Context {
  pointer: bigint;
  words: Int32Array;
}

const ARCH_X86 = 4;
const PROTECT_ALL = 7;
const ERROR_INVALID_INSTRUCTION = 10;
const HOOK = { interrupt: 1, instruction: 2, read: 0x400, write: 0x800, afterRead: 0x2000, translation: 0x8000 };
const BLOCK_SIZE_OFFSET = 10n;
const ACCESS = { write: 17, afterRead: 25 };
const writeControl = (type: number, argumentCount: number): number => type | (argumentCount << 26) | (1 << 30);
const CONTROL = { useExits: writeControl(4, 1), removeCache: writeControl(9, 2) };

export class Instance {
  private readonly handle: bigint;
  private readonly call: Library['call'];
  private readonly word = new Uint32Array(2);
  private readonly cleanUps = new Set<() => void>();

  constructor(
    private readonly library: Library,
    pointerSize = 4,
  ) {
    this.call = library.call;
    // Unicorn numbers its modes by the size of a pointer.
    this.handle = this.create((result) => this.call.open(ARCH_X86, pointerSize, result));
    // With an empty list of exits, no guest address ends a run.
    this.check(this.call.ctl(this.handle, CONTROL.useExits, 'int', 1));
  }

  /** Shares `bytes`, which must never move, as the memory at `address`. */
  share(address: number, bytes: Uint8Array): void {
    this.check(this.call.mem_map_ptr(this.handle, address, bytes.length, PROTECT_ALL, bytes));
  }

  get(register: number): number {
    this.word[0] = 0;
    this.read(register, this.word);
    return this.word[0];
  }

  /** False if the processor refuses the value. */
  set(register: number, value: number): boolean {
    this.word[0] = value;
    return this.call.reg_write(this.handle, register, this.word) === 0;
  }

  read(register: number, target: ArrayBufferView): void {
    this.check(this.call.reg_read(this.handle, register, target));
  }

  write(register: number, source: ArrayBufferView): void {
    this.check(this.call.reg_write(this.handle, register, source));
  }

  /** Moves many registers in one call, to or from these offsets in `storage`, which must never move. */
  batch(storage: Uint8Array, places: [register: number, offset: number][]): { read(): void; write(): void } {
    const base = this.library.koffi.address(storage);
    const registers = Int32Array.from(places, ([register]) => register);
    const pointers = BigUint64Array.from(places, ([, offset]) => base + BigInt(offset));
    return {
      read: () => this.check(this.call.reg_read_batch(this.handle, registers, pointers, places.length)),
      write: () => this.check(this.call.reg_write_batch(this.handle, registers, pointers, places.length)),
    };
  }

  /** Runs `count` instructions (0 for no end) or until a hook stops it. False at an invalid instruction. */
  start(address: number, count: number): boolean {
    const result = this.call.emu_start(this.handle, address, 0, 0, count);
    if (result !== ERROR_INVALID_INSTRUCTION) this.check(result);
    return result === 0;
  }

  stop(): void {
    this.call.emu_stop(this.handle);
  }

  discardTranslations(start: number, end: number): void {
    this.check(this.call.ctl(this.handle, CONTROL.removeCache, 'uint64', start, 'uint64', end));
  }

  onInterrupt(handler: (vector: number) => void): void {
    this.hook(HOOK.interrupt, 'interrupt', (_: bigint, vector: number) => handler(vector));
  }

  /** The handler takes the instruction's place. */
  onInstruction(instruction: number, handler: () => void): void {
    const replace = (): number => {
      handler();
      return 1;
    };
    this.hook(HOOK.instruction, 'instruction', replace, instruction);
  }

  /** Hears of each block that Unicorn translates, except the very first. */
  onTranslation(handler: (address: number, length: number) => void): void {
    const { decode } = this.library.koffi;
    this.hook(HOOK.translation, 'translation', (_: bigint, block: bigint) =>
      handler(decode.uint32(block), decode.uint16(block + BLOCK_SIZE_OFFSET)),
    );
  }

  /** Affects only code that is translated afterwards. Returns its own removal. */
  onAccess(handler: (address: number, length: number, write: boolean, value: bigint) => void): () => void {
    const report = (_: bigint, kind: number, address: number, length: number, value: number | bigint): void => {
      if (kind === ACCESS.write || kind === ACCESS.afterRead) {
        handler(address, length, kind === ACCESS.write, BigInt(value));
      }
    };
    return this.hook(HOOK.read | HOOK.afterRead | HOOK.write, 'memory', report);
  }

  /** A new context that holds the present state. */
  createContext(): Context {
    const pointer = this.create((result) => this.call.context_alloc(this.handle, result));
    this.cleanUps.add(() => this.call.context_free(pointer));
    const size = this.call.context_size(this.handle);
    const context = { pointer, words: new Int32Array(this.library.koffi.view(pointer, size), 0, size >>> 2) };
    this.save(context);
    return context;
  }

  save(context: Context): void {
    this.check(this.call.context_save(this.handle, context.pointer));
  }

  restore(context: Context): void {
    this.check(this.call.context_restore(this.handle, context.pointer));
  }

  /** The first `size` bytes of Unicorn's own record of this instance. */
  internals(size: number): Uint32Array {
    return new Uint32Array(this.library.koffi.view(this.handle, size));
  }

  close(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
    this.call.close(this.handle);
  }

  private hook(
    type: number,
    shape: keyof Library['callbacks'],
    handler: (...values: never[]) => unknown,
    instruction = 0,
  ): () => void {
    const { koffi, callbacks } = this.library;
    const callback = koffi.register(handler, callbacks[shape]);
    // A range whose start is above its end means every address.
    const hook = this.create((result) =>
      this.call.hook_add(this.handle, result, type, callback, null, 1, 0, 'int', instruction),
    );
    const remove = (): void => {
      this.cleanUps.delete(remove);
      this.call.hook_del(this.handle, hook);
      koffi.unregister(callback);
    };
    this.cleanUps.add(remove);
    return remove;
  }

  private create(call: (result: BigUint64Array) => number): bigint {
    const result = new BigUint64Array(1);
    this.check(call(result));
    return result[0];
  }

  private check(code: number): void {
    if (code !== 0) throw new Error(`Unicorn failed: ${this.library.describeError(code)}`);
  }
}
