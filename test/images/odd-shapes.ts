// Images that look wrong and that XP runs. Each `odd.exe` exits with 42 if it was loaded as XP loads it.
import { buildImage, CODE_RVA, CODE_SECTION, DATA_SECTION } from '../../images/builder.js';
import { ntHeaderViews } from '../../images/headers.js';
import {
  ascii,
  BASE,
  bend,
  callsWith,
  DATA_RVA,
  dword,
  jumpsThrough,
  library,
  NT_OFFSET,
  program,
  returns,
  returnsDwordAt,
  TABLE_OFFSET,
} from './generate.js';

const DATA = BASE + DATA_RVA;
const [EXPORTS, IMPORTS, RELOCATIONS, TLS, BOUND, DELAYED] = [0, 1, 5, 9, 11, 13];
const RUBBISH = { rva: 0x7ffff000, size: 0x1234 };
const text = (rva, code = returns(42)) => ({
  name: '.text',
  rva,
  data: Uint8Array.from(code),
  characteristics: CODE_SECTION,
});
const readsData = (offset = 0, data = dword(42)) => program({ code: returnsDwordAt(DATA + offset), data });
const exits = (dll = 'kernel32.dll', more = []) =>
  program({ code: callsWith(42, DATA), imports: [{ dll, symbols: ['ExitProcess'], addressTable: DATA_RVA }, ...more] });
const absent = { dll: 'absent.dll', symbols: ['f'], addressTable: DATA_RVA + 16 };
const uses = (symbol, dll = 'odd.dll') =>
  program({ code: jumpsThrough(DATA), imports: [{ dll, symbols: [symbol], addressTable: DATA_RVA }] });
const answers = (options = {}) => library({ exports: [{ name: 'f', rva: CODE_RVA }], ...options });
const descriptor = (image, index = 0) => image.directory(IMPORTS).rva + 20 * index;

function flat(alignment) {
  const alignments = { sectionAlignment: alignment, fileAlignment: alignment };
  // inc byte [the immediate of the next instruction]: all of a flat image is writable.
  const code = [0xfe, 0x05, ...dword(BASE + 0x807), ...returns(41)];
  return buildImage({ sections: [text(0x800, code)], optional: { ...alignments, addressOfEntryPoint: 0x800 } });
}

function tiny() {
  const bytes = new Uint8Array(4 + 248);
  bytes.set(ascii('MZ\0\0PE\0\0'));
  const { file, optional } = ntHeaderViews(bytes.buffer, 4);
  Object.assign(file, { machine: 0x14c, characteristics: 2 });
  // SectionAlignment is also e_lfanew, and the code lies in the time stamp.
  Object.assign(optional, {
    magic: 0x10b,
    addressOfEntryPoint: 12,
    imageBase: BASE,
    sectionAlignment: 4,
    fileAlignment: 4,
  });
  Object.assign(optional, { majorSubsystemVersion: 4, sizeOfImage: 0x2e, sizeOfHeaders: 0x2c, subsystem: 3 });
  bytes.set([0x6a, 42, 0x58, 0xc3], 12);
  return bytes.slice(0, 97);
}

function manySections() {
  const sections = Array.from({ length: 96 }, (_, index) => text(0x2000 + 0x1000 * index, returns(index - 53)));
  return buildImage({ sections, optional: { addressOfEntryPoint: sections[95].rva } });
}

/** call $+5; pop eax; shr eax, 16; add al, 41; ret */
const RETURNS_41_PLUS_ITS_BASE = [0xe8, 0, 0, 0, 0, 0x58, 0xc1, 0xe8, 0x10, 0x04, 41, 0xc3];

/** The callbacks lie at 0x10 and 0x30 of the code, and the list at 0x20 of the data. The program returns data[0x40]. */
function withCallbacks(first, second, listed) {
  const code = new Uint8Array(0x50);
  code.set(returnsDwordAt(DATA + 0x40));
  code.set(first, 0x10);
  code.set(second, 0x30);
  const data = new Uint8Array(0x60);
  data.set([0, 0, DATA + 0x44, DATA + 0x20].flatMap(dword));
  data.set(
    listed.flatMap((offset) => dword(BASE + CODE_RVA + offset)),
    0x20,
  );
  const imports = [{ dll: 'user32.dll', symbols: ['LoadStringA'], addressTable: DATA_RVA + 0x50 }];
  return program({ code, data, imports, directories: { [TLS]: { rva: DATA_RVA, size: 24 } } });
}
/** mov dword [address], value */
const stores = (address, value) => [0xc7, 0x05, ...dword(address), ...dword(value)];
const RET_12 = [0xc2, 12, 0];

/** A shape gives its program, or that and its DLL. */
export const ODD_SHAPES = {
  'alignments of 1, mapped flat': () => flat(1),
  'alignments of 0x800, mapped flat': () => flat(0x800),
  'no sections': () => bend(flat(4), ({ file }) => Object.assign(file, { numberOfSections: 0 })),
  'large alignments': () =>
    buildImage({
      sections: [text(0x20000)],
      optional: { sectionAlignment: 0x20000, fileAlignment: 0x10000, addressOfEntryPoint: 0x20000 },
    }),
  '96 sections': manySections,
  '97 bytes, with overlapping headers': tiny,
  'a section table past the end of the file': () =>
    bend(flat(4), ({ file }) => Object.assign(file, { sizeOfOptionalHeader: 0xf000 })),
  'a section table away from the headers': () => {
    const bytes = program();
    bytes.copyWithin(TABLE_OFFSET + 8, TABLE_OFFSET, TABLE_OFFSET + 120);
    ntHeaderViews(bytes.buffer, NT_OFFSET).file.sizeOfOptionalHeader += 8;
    return bytes;
  },
  'no directories': () => program({ optional: { numberOfRvaAndSizes: 0 }, directories: { [IMPORTS]: RUBBISH } }),
  'more than 16 directories': () =>
    bend(exits(), ({ optional }) => Object.assign(optional, { numberOfRvaAndSizes: 0xffffffff })),
  'rubbish in the fields that nobody reads': () =>
    bend(program({ file: { characteristics: 2 } }), ({ optional, section }) => {
      Object.assign(optional, { checkSum: 1, sizeOfCode: 0xffffffff, baseOfCode: 0xffffffff, majorLinkerVersion: 255 });
      Object.assign(optional, { majorOperatingSystemVersion: 999, loaderFlags: 0xffffffff });
      section(0, { name: '\x1b[2J' });
    }),
  'zero stack and heap sizes': () =>
    program({ optional: { sizeOfStackReserve: 0, sizeOfStackCommit: 0, sizeOfHeapReserve: 0, sizeOfHeapCommit: 0 } }),
  'subsystem version 3.10': () => program({ optional: { majorSubsystemVersion: 3, minorSubsystemVersion: 10 } }),
  'subsystem version 10': () => program({ optional: { majorSubsystemVersion: 10 } }),
  // "MZ" is dec ebp; pop edx. Then: inc ebp; push edx.
  'an entry point of 0': () => bend(program({ entryPoint: 0 }), ({ put }) => put(2, [0x45, 0x52, ...returns(42)])),
  'an entry point in the header': () => bend(program({ entryPoint: 0x40 }), ({ put }) => put(0x40, returns(42))),
  'an entry point in zero fill': () =>
    bend(withCallbacks([...stores(DATA + 0x800, 0xc3582a6a), ...RET_12], [], [0x10]), ({ optional }) => {
      optional.addressOfEntryPoint = DATA_RVA + 0x800;
    }),
  'an entry point outside the image': () => [
    bend(uses('f'), ({ optional }) => Object.assign(optional, { addressOfEntryPoint: 0x10000000 + CODE_RVA - BASE })),
    answers(),
  ],
  'an image base of 0': () => program({ imageBase: 0, code: RETURNS_41_PLUS_ITS_BASE }),
  'an image base in the kernel, with relocations': () =>
    program({
      imageBase: 0xffff0000,
      code: returnsDwordAt(0xffff0000 + DATA_RVA),
      data: dword(42),
      relocations: [CODE_RVA + 1],
    }),
  'a virtual size of 0': () => bend(readsData(), ({ section }) => section(1, { virtualSize: 0 })),
  'a raw size far above the virtual size': () =>
    bend(readsData(), ({ section }) => section(0, { sizeOfRawData: 0xffff0200 })),
  'two sections with the same raw data': () =>
    bend(program({ code: [...returnsDwordAt(DATA + 6), ...dword(42)] }), ({ section }) =>
      section(1, { pointerToRawData: 0x200 }),
    ),
  'raw data out of order': () =>
    bend(program({ code: dword(42), data: returnsDwordAt(DATA) }), ({ section }) => {
      section(0, { pointerToRawData: 0x400 });
      section(1, { pointerToRawData: 0x200 });
    }),
  'raw data that ends unaligned with the file': () =>
    bend(buildImage({ sections: [text(CODE_RVA)], optional: { addressOfEntryPoint: CODE_RVA } }), ({ section }) =>
      section(0, { sizeOfRawData: 6 }),
    ).slice(0, 0x206),
  'a raw pointer of 0x1ff, which maps the header': () =>
    bend(readsData(0x40, []), ({ section, put }) => {
      section(1, { pointerToRawData: 0x1ff });
      put(0x40, dword(42));
    }),
  'a huge section with no data': () =>
    bend(
      program({ code: [0x6a, 42, 0x58, 0x03, 0x05, ...dword(BASE + 0x20000000), 0xc3] }),
      ({ section, optional }) => {
        section(2, { virtualSize: 0x20000000, characteristics: DATA_SECTION });
        optional.sizeOfImage = 0x20003000;
      },
    ),
  'a flat image of nearly 2 GB': () =>
    bend(flat(4), ({ optional }) => Object.assign(optional, { sizeOfImage: 0x77000000 })),
  'a section that claims more of the file than there is': () =>
    bend(readsData(), ({ section }) => section(0, { virtualSize: 0x1000, sizeOfRawData: 0xffff0200 })),
  'bytes after SizeOfHeaders, which are not mapped': () =>
    bend(program({ code: [0x6a, 42, 0x58, 0x03, 0x05, ...dword(BASE + 0x1fc), 0xc3] }), ({ optional, put }) => {
      optional.sizeOfHeaders = 0x1fc;
      put(0x1fc, dword(1));
    }),
  'headers that go on past SizeOfHeaders': () =>
    bend(exits(), ({ optional }) => Object.assign(optional, { sizeOfHeaders: 0x2c })),
  'relocations of the types of other processors': () =>
    bend(
      program({ imageBase: 0, code: returnsDwordAt(0x10000 + DATA_RVA), data: dword(2 ** 26 + 42 - 0x4000) }),
      ({ poke, directories }) => {
        poke(DATA_RVA + 16, [DATA_RVA, 16, 0x60005000, 0x90007000].flatMap(dword));
        directories.set(RELOCATIONS, { virtualAddress: DATA_RVA + 16, size: 16 });
      },
    ),
  'a relocation of ImageBase, which moves the entry point': () =>
    program({ imageBase: 0, entryPoint: CODE_RVA + 0x10000, relocations: [NT_OFFSET + 52] }),
  "an import by one of XP's ordinals": () =>
    program({ code: callsWith(42, DATA), imports: [{ dll: 'kernel32', symbols: [183], addressTable: DATA_RVA }] }),
  'an import with a name of 100 KB': () => [
    uses('f'.repeat(1e5)),
    answers({ exports: [{ name: 'f'.repeat(1e5), rva: CODE_RVA }] }),
  ],
  'bound imports that name another DLL than the import directory does': () => [
    bend(uses('f', 'absent.dll'), ({ poke, put, directories }) => {
      poke(DATA_RVA, dword(0x10000000 + CODE_RVA));
      put(0x40, [...dword(77), ...dword(16), ...dword(0), ...dword(0), ...ascii('odd.dll')]);
      directories.set(BOUND, { virtualAddress: 0x40, size: 24 });
    }),
    answers({ file: { timeDateStamp: 77 } }),
  ],
  'data appended to the file': () => Uint8Array.from([...program(), ...ascii('signature'.repeat(99))]),
  'an import directory of size 0': () =>
    bend(exits(), ({ directories }) => directories.set(IMPORTS, { ...directories.get(IMPORTS), size: 0 })),
  'imports with no OriginalFirstThunk': () => bend(exits(), ({ image, poke }) => poke(descriptor(image), dword(0))),
  'imports that end at a descriptor with no name': () =>
    bend(exits(undefined, [absent]), ({ image, poke }) => poke(descriptor(image, 1) + 12, dword(0))),
  'imports that end at a descriptor with no FirstThunk': () =>
    bend(exits(undefined, [absent]), ({ image, poke }) => poke(descriptor(image, 1) + 16, dword(0))),
  'an absent DLL with no thunks': () => exits(undefined, [{ ...absent, symbols: [] }]),
  'a DLL name with no extension': () => exits('KeRnEl32'),
  'a DLL name with trailing dots and spaces': () => exits('kernel32.dll . .'),
  'an import from an API set': () => exits('api-ms-win-core-processthreads-l1-1-0.dll'),
  'an import address table in read-only memory': () =>
    bend(exits(), ({ section }) => section(1, { characteristics: 0x40000040 })),
  'an import by ordinal': () => [uses(314), answers({ exports: [{ ordinal: 314, rva: CODE_RVA }] })],
  'an import of its own export': () =>
    program({
      code: [...jumpsThrough(DATA), ...returns(42)],
      exports: [{ name: 'f', rva: CODE_RVA + 6 }],
      imports: [{ dll: 'odd.exe', symbols: ['f'], addressTable: DATA_RVA }],
    }),
  'a chain of forwarders, by name and by ordinal': () => [
    uses('a'),
    answers({
      exports: [
        { name: 'a', forward: 'odd.b' },
        { name: 'b', forward: 'odd.#9' },
        { ordinal: 9, rva: CODE_RVA },
      ],
    }),
  ],
  'bound imports that are out of date': () =>
    bend(exits(), ({ image, poke }) => {
      poke(descriptor(image) + 4, dword(0x12345678));
      poke(DATA_RVA, dword(0x7c81cafa));
    }),
  'bound imports that are trusted, since the time stamps match': () => [
    bend(uses('absent'), ({ image, poke, put, directories }) => {
      poke(descriptor(image) + 4, dword(0xffffffff));
      poke(DATA_RVA, dword(0x10000000 + CODE_RVA));
      put(0x40, [...dword(77), ...dword(16), ...dword(0), ...dword(0), ...ascii('odd.dll')]);
      directories.set(BOUND, { virtualAddress: 0x40, size: 24 });
    }),
    answers({ file: { timeDateStamp: 77 } }),
  ],
  'rubbish for exports, relocations and delay imports': () =>
    program({ directories: { [EXPORTS]: RUBBISH, [RELOCATIONS]: RUBBISH, [DELAYED]: RUBBISH } }),
  'a DLL with rubbish for a subsystem': () => [
    uses('f'),
    answers({ optional: { subsystem: 99, majorSubsystemVersion: 0 } }),
  ],
  'a DLL that must move': () => [
    uses('f'),
    answers({ imageBase: BASE, code: returnsDwordAt(DATA), data: dword(42), relocations: [CODE_RVA + 1] }),
  ],
  'a DllMain that wrecks the registers and the stack': () => [
    uses('f'),
    // pop edx; xor ebx, ebx; xor ebp, ebp; xor edi, edi; sub esp, 64; mov al, 1; jmp edx
    answers({
      entryPoint: CODE_RVA + 6,
      code: [...returns(42), 0x5a, 0x31, 0xdb, 0x31, 0xed, 0x31, 0xff, 0x83, 0xec, 64, 0xb0, 1, 0xff, 0xe2],
    }),
  ],
  'a DllMain that edits the first context': () => [
    bend(uses('f'), ({ poke }) => poke(CODE_RVA, returns(1))),
    // mov ecx, [esp+12]; mov dword [ecx+Eax], f; mov al, 1
    answers({
      entryPoint: CODE_RVA + 6,
      code: [
        ...returns(42),
        0x83,
        0x7c,
        0x24,
        8,
        1,
        0x75,
        14,
        0x8b,
        0x4c,
        0x24,
        12,
        0xc7,
        0x81,
        ...dword(0xb0),
        ...dword(0x10000000 + CODE_RVA),
        0xb0,
        1,
        ...RET_12,
      ],
    }),
  ],
  'a TLS callback that adds another': () =>
    withCallbacks(
      [...stores(DATA + 0x24, BASE + CODE_RVA + 0x30), ...RET_12],
      [...stores(DATA + 0x40, 42), ...RET_12],
      [0x10],
    ),
  'a TLS callback that faults, which ends the list': () =>
    withCallbacks([...stores(DATA + 0x40, 42), ...stores(0, 0)], [...stores(DATA + 0x40, 1), ...RET_12], [0x10, 0x30]),
};

export function filesOf(shape) {
  const [exe, dll] = [shape()].flat();
  return { 'odd.exe': exe, ...(dll && { 'odd.dll': dll }) };
}
