// File descriptors. The table is in guest memory, where programs that know of __pioinfo look for it.
import { FileType } from '../../../kernel/io/constants.js';
import { File } from '../../../kernel/io/file.js';
import { array, struct, type ViewOf } from '../../../kernel/rtl/struct.js';
import { type Declaration, data, INVALID_HANDLE_VALUE } from '../../api/index.js';
import { EBADF, EMFILE, failure, invalid } from '../../ntdll/libc/errors.js';
import { POINTER_SIZE, type Runtime } from '../../ntdll/libc/runtime.js';

const FOPEN = 0x01;
export const FEOFLAG = 0x02;
export const FPIPE = 0x08;
export const FNOINHERIT = 0x10;
export const FAPPEND = 0x20;
export const FDEV = 0x40;
export const FTEXT = 0x80;
export const LF = 0x0a;

/** What is in a file that is open in text mode. For the last two, the program reads and writes wide characters. */
export enum Encoding {
  Ansi,
  Utf8,
  Utf16,
}

const IOINFO = struct('ioinfo', {
  osfhnd: 'Uint4B',
  osfile: 'UChar',
  /** A byte that was read too early from a pipe or device; LF if there is none. */
  pipech: 'UChar',
  textmode: 'UChar',
  lockinitflag: 'Int4B',
  lock: array('Uint4B', 6),
});
export type Descriptor = ViewOf<typeof IOINFO>;

const BLOCKS = 64;
const BLOCK_LENGTH = 32;
const MOST_DESCRIPTORS = BLOCKS * BLOCK_LENGTH;
const STANDARD_HANDLES = ['StandardInput', 'StandardOutput', 'StandardError'] as const;

export const descriptorTable = (): Declaration[] => [
  data('__pioinfo', BLOCKS * POINTER_SIZE),
  data('__badioinfo', IOINFO.size),
];

export class Descriptors {
  constructor(private readonly runtime: Runtime) {}

  find(fd: number): Descriptor | undefined {
    const { memory } = this.runtime;
    const block = fd >= 0 && fd < MOST_DESCRIPTORS ? memory.u32(this.blockPointer(fd)) : 0;
    const descriptor = block ? IOINFO.at(memory, block + (fd % BLOCK_LENGTH) * IOINFO.size) : undefined;
    return descriptor && descriptor.osfile & FOPEN ? descriptor : undefined;
  }

  get(fd: number): Descriptor {
    const descriptor = this.find(fd);
    if (!descriptor) throw invalid(EBADF);
    return descriptor;
  }

  lowestFree(): number {
    for (let fd = 0; fd < MOST_DESCRIPTORS; fd++) if (!this.find(fd)) return fd;
    throw failure(EMFILE);
  }

  open(fd: number, handle: number, flags: number, encoding = Encoding.Ansi): number {
    const { runtime } = this;
    const { memory } = runtime;
    if (fd < 0 || fd >= MOST_DESCRIPTORS) throw invalid(EBADF);
    const block = memory.u32(this.blockPointer(fd)) || runtime.allocate(BLOCK_LENGTH * IOINFO.size);
    memory.setU32(this.blockPointer(fd), block);
    const fields = { osfhnd: handle, osfile: flags | FOPEN, pipech: LF, textmode: encoding };
    IOINFO.initialize(memory, block + (fd % BLOCK_LENGTH) * IOINFO.size, fields);
    this.publish(fd, handle);
    return fd;
  }

  close(fd: number): void {
    const descriptor = this.get(fd);
    const handle = descriptor.osfhnd;
    descriptor.osfile = 0;
    descriptor.osfhnd = INVALID_HANDLE_VALUE;
    this.publish(fd, 0);
    const isShared = (fd === 1 || fd === 2) && this.find(3 - fd)?.osfhnd === handle;
    if (!isShared && handle !== INVALID_HANDLE_VALUE) this.runtime.process.handles.close(handle);
  }

  /** FDEV, FPIPE or 0; undefined if the handle is not a file's. */
  kindOf(handle: number): number | undefined {
    const object = this.runtime.process.handles.find(handle)?.object;
    if (!(object instanceof File)) return undefined;
    return object.fileType === FileType.Character ? FDEV : object.fileType === FileType.Pipe ? FPIPE : 0;
  }

  /** Takes what the parent's runtime passed in STARTUPINFO's reserved field, and then the standard handles. */
  inherit(): void {
    const { memory, process } = this.runtime;
    const { Buffer: passed, Length: size } = process.parameters.RuntimeData;
    const standard = STANDARD_HANDLES.map((name) => process.parameters[name]);
    const count = passed && size >= 4 ? memory.u32(passed) : 0;
    for (let fd = 0; 4 + 5 * count <= size && fd < Math.min(count, MOST_DESCRIPTORS); fd++) {
      const flags = memory.u8(passed + 4 + fd);
      const handle = memory.u32(passed + 4 + count + 4 * fd);
      if (flags & FOPEN && this.kindOf(handle) !== undefined) this.open(fd, handle, flags);
    }
    for (const [fd, handle] of standard.entries()) {
      const inherited = this.find(fd);
      const kind = this.kindOf(handle);
      if (inherited) inherited.osfile |= FTEXT;
      else this.open(fd, kind === undefined ? INVALID_HANDLE_VALUE : handle, FTEXT | (kind ?? FDEV));
      process.parameters[STANDARD_HANDLES[fd]] = handle;
    }
  }

  /** For a child: the count, then each descriptor's flags, then each one's handle. */
  bequeath(first: number): Uint8Array {
    const all = Array.from({ length: MOST_DESCRIPTORS }, (_, fd) => this.find(fd));
    const count = all.findLastIndex(Boolean) + 1;
    const view = new DataView(new ArrayBuffer(4 + 5 * count));
    view.setUint32(0, count, true);
    for (const [fd, descriptor] of all.slice(0, count).entries()) {
      const passed = descriptor && fd >= first && !(descriptor.osfile & FNOINHERIT) ? descriptor : undefined;
      view.setUint8(4 + fd, passed?.osfile ?? 0);
      view.setUint32(4 + count + 4 * fd, passed?.osfhnd ?? INVALID_HANDLE_VALUE, true);
    }
    return new Uint8Array(view.buffer);
  }

  private blockPointer(fd: number): number {
    return this.runtime.address('__pioinfo') + Math.floor(fd / BLOCK_LENGTH) * POINTER_SIZE;
  }

  /** The first three descriptors are the process's standard handles. */
  private publish(fd: number, handle: number): void {
    if (fd < STANDARD_HANDLES.length) this.runtime.process.parameters[STANDARD_HANDLES[fd]] = handle;
  }
}
