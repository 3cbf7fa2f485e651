// File descriptors. The table is in guest memory, where programs that know of __pioinfo look for it.

import { RTL_CRITICAL_SECTION } from '../../../kernel/layouts/index.js';
import { struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import {
  type Call,
  type Declaration,
  data,
  INVALID_HANDLE_VALUE,
  kernel32,
  orFail,
  type Routine,
} from '../../api/index.js';
import { EBADF, EMFILE, failure, invalid, validate } from '../../ntdll/libc/errors.js';
import { crt, WIDEST_POINTER } from '../../ntdll/libc/runtime.js';

const FOPEN = 0x01;
export const FEOFLAG = 0x02;
/** The last read in text mode began with LF, so the CR before it belongs to that read. */
export const FCRLF = 0x04;
export const FPIPE = 0x08;
export const FNOINHERIT = 0x10;
export const FAPPEND = 0x20;
export const FDEV = 0x40;
export const FTEXT = 0x80;
export const LF = 0x0a;
/** The handle of a standard descriptor that leads nowhere, and the descriptor of its stream. */
export const NO_CONSOLE = -2;

/** What is in a file that is open in text mode. For the last two, the program reads and writes wide characters. */
export enum Encoding {
  Ansi,
  Utf8,
  Utf16,
}

const IOINFO = struct('ioinfo', {
  osfhnd: 'Handle',
  osfile: 'UChar',
  /** A byte that was read too early from a pipe or device; LF if there is none. */
  pipech: 'UChar',
  textmode: 'UChar',
  lockinitflag: 'Int4B',
  lock: RTL_CRITICAL_SECTION,
});
export type Descriptor = ViewOf<typeof IOINFO>;

const BLOCKS = 64;
const BLOCK_LENGTH = 32;
const MOST_DESCRIPTORS = BLOCKS * BLOCK_LENGTH;
const STANDARD_HANDLES = ['StandardInput', 'StandardOutput', 'StandardError'] as const;
const STD_INPUT_HANDLE = -10;
/** By what GetFileType returns: unknown, disk, character, pipe. */
const KINDS = [undefined, 0, FDEV, FPIPE];

export const descriptorTable = (): Declaration[] => [
  data('__pioinfo', BLOCKS * WIDEST_POINTER),
  data('__badioinfo', IOINFO.forPointers(WIDEST_POINTER).size),
];

/** FDEV, FPIPE or 0; undefined if the handle is not a file's. */
export function* kindOfHandle(call: Call, handle: number): Routine<number | undefined> {
  return KINDS[(yield* kernel32.GetFileType(call, handle)) & 0xff];
}

export const descriptors = (call: Call): Descriptors => new Descriptors(call, call.memory);

class Descriptors {
  constructor(
    private readonly call: Call,
    private readonly memory: Call['memory'],
  ) {}

  find(fd: number): Descriptor | undefined {
    const block = fd >= 0 && fd < MOST_DESCRIPTORS ? this.memory.pointer(this.blockPointer(fd)) : 0;
    const descriptor = block ? this.entry(block, fd) : undefined;
    return descriptor && descriptor.osfile & FOPEN ? descriptor : undefined;
  }

  get(fd: number): Descriptor {
    const descriptor = this.find(fd);
    if (!descriptor) throw fd === NO_CONSOLE ? failure(EBADF) : invalid(EBADF);
    return descriptor;
  }

  lowestFree(): number {
    for (let fd = 0; fd < MOST_DESCRIPTORS; fd++) if (!this.find(fd)) return fd;
    throw failure(EMFILE);
  }

  /** The descriptor owns the handle from now on. If there can be none, the handle is closed. */
  *adopt(handle: number, flags: number, encoding = Encoding.Ansi, wanted?: number): Routine<number> {
    let fd: number;
    try {
      fd = wanted ?? this.lowestFree();
      this.store(fd, handle, flags, encoding);
    } catch (error) {
      yield* kernel32.CloseHandle(this.call, handle);
      throw error;
    }
    yield* this.publish(fd, handle);
    return fd;
  }

  *close(fd: number): Routine {
    const descriptor = this.get(fd);
    const handle = descriptor.osfhnd;
    descriptor.osfile = 0;
    descriptor.osfhnd = INVALID_HANDLE_VALUE;
    const isShared = (fd === 1 || fd === 2) && this.find(3 - fd)?.osfhnd === handle;
    yield* this.publish(fd, 0);
    if (!isShared && (handle | 0) !== NO_CONSOLE) yield* orFail(this.call, kernel32.CloseHandle(this.call, handle));
  }

  /** Takes what the parent's runtime passed in STARTUPINFO's reserved field, and then the standard handles. */
  *inherit(): Routine {
    const { call, memory } = this;
    const { parameters } = call.process;
    const { Buffer: passed, Length: size } = parameters.RuntimeData;
    const count = passed && size >= 4 ? memory.u32(passed) : 0;
    const whole = Math.floor((size - 4 - count) / memory.pointerSize);
    for (let fd = 0; fd < Math.min(count, whole, MOST_DESCRIPTORS); fd++) {
      const flags = memory.u8(passed + 4 + fd);
      const handle = memory.u32(passed + 4 + count + memory.pointerSize * fd);
      if (flags & FOPEN && (yield* kindOfHandle(call, handle)) !== undefined) this.store(fd, handle, flags);
    }
    for (const [fd, name] of STANDARD_HANDLES.entries()) {
      const inherited = this.find(fd);
      if (inherited) inherited.osfile |= FTEXT;
      else {
        const kind = parameters[name] ? yield* kindOfHandle(call, parameters[name]) : undefined;
        this.store(fd, kind === undefined ? NO_CONSOLE : parameters[name], FTEXT | (kind ?? FDEV));
      }
    }
  }

  /** For a child: the count, then each descriptor's flags, then each one's handle. */
  bequeath(first: number): Uint8Array {
    const { pointerSize } = this.memory;
    const all = Array.from({ length: MOST_DESCRIPTORS }, (_, fd) => this.find(fd));
    const count = all.findLastIndex(Boolean) + 1;
    const view = new DataView(new ArrayBuffer(4 + (1 + pointerSize) * count));
    view.setUint32(0, count, true);
    for (const [fd, descriptor] of all.slice(0, count).entries()) {
      const passed = descriptor && fd >= first && !(descriptor.osfile & FNOINHERIT) ? descriptor : undefined;
      view.setUint8(4 + fd, passed?.osfile ?? 0);
      view.setUint32(4 + count + pointerSize * fd, passed?.osfhnd ?? INVALID_HANDLE_VALUE, true);
    }
    return new Uint8Array(view.buffer);
  }

  private store(fd: number, osfhnd: number, flags: number, textmode = Encoding.Ansi): void {
    validate(fd >= 0 && fd < MOST_DESCRIPTORS, EBADF);
    const block = this.memory.pointer(this.blockPointer(fd)) || this.addBlock(fd);
    Object.assign(this.entry(block, fd), { osfhnd, osfile: flags | FOPEN, pipech: LF, textmode });
  }

  private addBlock(fd: number): number {
    const block = crt(this.call).allocate(BLOCK_LENGTH * IOINFO.in(this.memory).size);
    for (let index = 0; index < BLOCK_LENGTH; index++) this.entry(block, index).osfhnd = INVALID_HANDLE_VALUE;
    this.memory.setPointer(this.blockPointer(fd), block);
    return block;
  }

  private entry(block: number, fd: number): Descriptor {
    return IOINFO.at(this.memory, block + (fd % BLOCK_LENGTH) * IOINFO.in(this.memory).size);
  }

  private blockPointer(fd: number): number {
    return crt(this.call).address('__pioinfo') + Math.floor(fd / BLOCK_LENGTH) * this.memory.pointerSize;
  }

  /** The first three descriptors are the process's standard handles. */
  private *publish(fd: number, handle: number): Routine {
    if (fd < STANDARD_HANDLES.length) yield* kernel32.SetStdHandle(this.call, STD_INPUT_HANDLE - fd, handle);
  }
}
