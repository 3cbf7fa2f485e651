// Reads dumps as an outside tool must: from the bytes alone, with XP SP3's offsets and none of minint's code.
const PAGE = 0x1000;

export class MachineDump {
  constructor(bytes) {
    const isCrash = bytes.toString('latin1', 0, 8) === 'PAGEDUMP';
    this.ram = isCrash ? bytes.subarray(PAGE) : bytes;
    this.start = isCrash ? bytes.readUInt32LE(0x6c) * PAGE : 0;
    const idle = this.scan('Pro\xe3', 0x260).find((body) => body.toString('latin1', 0x174, 0x179) === 'Idle\0');
    this.directory = isCrash ? bytes.readUInt32LE(0x10) : idle.readUInt32LE(0x18);
  }

  /** The bodies of the objects with this pool tag, which end where their blocks do. */
  scan(tag, size) {
    const { ram } = this;
    const bodies = [];
    for (let at = ram.indexOf(tag, 0, 'latin1'); at >= 0; at = ram.indexOf(tag, at + 1, 'latin1')) {
      const end = at - 4 + 8 * (ram.readUInt16LE(at - 2) & 0x1ff);
      if (at % 8 === 4 && end - at > size) bodies.push(ram.subarray(end - size, end));
    }
    return bodies;
  }

  read(address, length, directory = this.directory) {
    const follow = (table, index) => {
      const entry = this.ram.readUInt32LE(table - this.start + 4 * index);
      if (!(entry & 1)) throw new Error(`${address.toString(16)} is not present`);
      return entry - (entry % PAGE);
    };
    const at = follow(follow(directory, address >>> 22), (address >>> 12) & 0x3ff) - this.start + (address % PAGE);
    const here = Math.min(length, PAGE - (address % PAGE));
    const bytes = this.ram.subarray(at, at + here);
    return here < length ? Buffer.concat([bytes, this.read(address + here, length - here, directory)]) : bytes;
  }

  u32(address, directory) {
    return this.read(address, 4, directory).readUInt32LE();
  }

  unicode(address, directory) {
    return this.read(this.u32(address + 4, directory), this.u32(address, directory) & 0xffff, directory).toString(
      'utf16le',
    );
  }

  list(head, linkOffset) {
    const records = [];
    for (let link = this.u32(head); link !== head; link = this.u32(link)) records.push(link - linkOffset);
    return records;
  }

  /** From the KPCR, through the version block. */
  get debuggerData() {
    return this.u32(this.u32(this.u32(0xffdff034) + 0x20));
  }

  get processes() {
    return this.list(this.u32(this.debuggerData + 0x50), 0x88);
  }

  fileName(file) {
    return `\\Device\\${this.objectName(this.u32(file + 4))}${this.unicode(file + 0x30)}`;
  }

  objectName(body) {
    const [offset] = this.read(body - 0x18 + 0xc, 1);
    return offset ? this.unicode(body - 0x18 - offset + 4) : '';
  }

  handles(process) {
    const entries = this.u32(this.u32(process + 0xc4));
    const headers = Array.from({ length: PAGE / 8 }, (_, index) => this.u32(entries + 8 * index)).filter(Boolean);
    return headers.map((entry) => {
      const body = entry - (entry % 8) + 0x18;
      const type = this.unicode(this.u32(body - 0x10) + 0x40);
      return `${type} ${type === 'File' ? this.fileName(body) : this.objectName(body)}`;
    });
  }

  /** By frame number, from the lowest. */
  get pfns() {
    const [base, lowest, highest] = [0xc0, 0xe8, 0xf0].map((offset) => this.u32(this.u32(this.debuggerData + offset)));
    const entries = this.read(base + 0x18 * lowest, 0x18 * (highest - lowest + 1));
    const pfns = new Map();
    for (let at = 0; at < entries.length; at += 0x18) {
      const [flink, pte, shares, flags, , table] = [0, 4, 8, 12, 16, 20].map((field) =>
        entries.readUInt32LE(at + field),
      );
      pfns.set(lowest + at / 0x18, { flink, pte, shares, table, isShared: (flags & 8) !== 0, list: (flags >>> 8) & 7 });
    }
    return pfns;
  }

  /** Each valid entry for a user page, with its virtual address and its table's frame number. */
  *userEntries(directory) {
    const entries = (table) =>
      new Uint32Array(Uint8Array.from(this.ram.subarray(table - this.start, table - this.start + PAGE)).buffer);
    for (const [high, pde] of entries(directory).subarray(0, 512).entries())
      for (const [low, pte] of pde & 1 ? entries(pde - (pde % PAGE)).entries() : [])
        if (pte & 1) yield { frame: pte >>> 12, pte: 0xc0000000 + high * PAGE + 4 * low, table: pde >>> 12 };
  }

  /** In order. */
  vads(vad, parent = 0) {
    if (!vad) return [];
    if (this.u32(vad + 8) !== parent) throw new Error(`the VAD at ${vad.toString(16)} has the wrong parent`);
    const flags = this.u32(vad + 0x14);
    const file = flags >>> 31 ? 0 : this.u32(this.u32(vad + 0x18) + 0x24);
    const own = {
      start: this.u32(vad) * PAGE,
      end: (this.u32(vad + 4) + 1) * PAGE,
      commit: flags & 0x7ffff,
      protection: (flags >>> 24) & 0x1f,
      file: file ? this.fileName(file) : undefined,
    };
    return [...this.vads(this.u32(vad + 0xc), vad), own, ...this.vads(this.u32(vad + 0x10), vad)];
  }
}

export function readMinidump(bytes) {
  const u32 = (at) => bytes.readUInt32LE(at);
  const series = (first, count, size) => Array.from({ length: count }, (_, index) => first + index * size);
  const streams = new Map(series(u32(12), u32(8), 12).map((entry) => [u32(entry), u32(entry + 8)]));
  const items = (type, size) => series(streams.get(type) + 4, u32(streams.get(type)), size);
  const string = (at) => bytes.toString('utf16le', at + 4, at + 4 + u32(at));
  const memory = streams.get(9);
  const pointer = (at) => u32(at) + u32(at + 4) * 2 ** 32;
  const isWide = bytes.readUInt16LE(streams.get(7)) === 9;
  let end = u32(memory + 8);
  const ranges = series(memory + 16, u32(memory), 16).map((range) => {
    end += u32(range + 8);
    return { start: pointer(range), bytes: bytes.subarray(end - u32(range + 8), end) };
  });
  return {
    end,
    threads: items(3, 48).map((at) => ({
      id: u32(at),
      eip: isWide ? pointer(u32(at + 44) + 0xf8) : u32(u32(at + 44) + 0xb8),
      esp: isWide ? pointer(u32(at + 44) + 0x98) : u32(u32(at + 44) + 0xc4),
      top: u32(u32(at + 36)),
    })),
    modules: items(4, 108).map((at) => string(u32(at + 20))),
    from(address) {
      const range = ranges.findLast(({ start }) => start <= address);
      return range.bytes.subarray(address - range.start);
    },
  };
}
