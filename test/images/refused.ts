// Files that cannot be run: how to make each, the cause that must be named, the NTSTATUS and the Win32 error.
import { ascii, bend, DATA_RVA, dword, library, NT_OFFSET, program } from './generate.js';

const [BAD_FORMAT, EMPTY, NOT_MZ, DOS, WIN16] = [0xc000007b, 0xc000011e, 0xc000012f, 0xc0000130, 0xc0000131];
const file = (text) => () => Uint8Array.from(ascii(text));
const header = (fields) => () => bend(program(), ({ file }) => Object.assign(file, fields));
const optional = (fields) => () => bend(program(), ({ optional }) => Object.assign(optional, fields));
const second = (fields) => () => bend(program(), ({ section }) => section(1, fields));

export const REFUSED = {
  'an empty file': [file(''), /empty/, EMPTY],
  'a truncated file': [() => program().slice(0, 0x300), /truncated/, BAD_FORMAT],
  'an ELF file': [file('\x7fELF\x01\x01\x01\0'), /ELF/, NOT_MZ],
  'a ZIP archive': [file('PK\x03\x04\x14\0'), /ZIP/, NOT_MZ],
  'a text file': [file('echo hello\r\n'), /text/, NOT_MZ],
  'other bytes': [file('\0\x01\x02'), /MZ/, NOT_MZ],
  'a DOS program': [file(`MZ\x25\0\x01\0\0\0\x02\0${'\0'.repeat(22)}\xb8\0\x4c\xcd\x21`), /DOS/, DOS],
  'a Win16 program': [() => bend(program(), ({ put }) => put(NT_OFFSET, ascii('NE'))), /Win16/, WIN16],
  'a 32-bit header for x64': [header({ machine: 0x8664 }), /32-bit header/, BAD_FORMAT],
  'an ARM program': [header({ machine: 0x1c4 }), /ARM/, BAD_FORMAT],
  'an unknown machine': [header({ machine: 0 }), /unknown processor/, BAD_FORMAT],
  'an object file': [header({ characteristics: 0 }), /EXECUTABLE_IMAGE/, BAD_FORMAT],
  '97 sections': [
    () => Uint8Array.from([...header({ numberOfSections: 97 })(), ...new Uint8Array(4096)]),
    /96 sections/,
    BAD_FORMAT,
  ],
  'a 64-bit header for x86': [optional({ magic: 0x20b }), /64-bit header/, BAD_FORMAT],
  'a bad magic number': [optional({ magic: 0 }), /magic/, BAD_FORMAT],
  'an alignment that is no power of two': [optional({ fileAlignment: 0x300 }), /alignments/, BAD_FORMAT],
  'unequal low alignments': [optional({ sectionAlignment: 0x400 }), /alignments/, BAD_FORMAT],
  'an unaligned base': [optional({ imageBase: 0x401000 }), /ImageBase/, BAD_FORMAT],
  'a huge image': [optional({ sizeOfImage: 0xf0000000 }), /too large/, BAD_FORMAT],
  'sections out of order': [second({ virtualAddress: 0x1000 }), /section 2 overlaps/, BAD_FORMAT],
  'a section past the image': [second({ virtualSize: 0x10000 }), /section 2 reaches past/, BAD_FORMAT],
  'a DLL': [() => library({}), /a DLL/, BAD_FORMAT],
  'a driver': [optional({ subsystem: 1 }), /driver/, BAD_FORMAT, 129],
  'a POSIX program': [optional({ subsystem: 7 }), /POSIX/, BAD_FORMAT, 129],
  'a .NET program': [
    () => program({ data: dword(72), directories: { 14: { rva: DATA_RVA, size: 72 } } }),
    /\.NET/,
    BAD_FORMAT,
  ],
  'subsystem version 3.9': [
    optional({ majorSubsystemVersion: 3, minorSubsystemVersion: 9 }),
    /version 3\.9/,
    BAD_FORMAT,
  ],
};
