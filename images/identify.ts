// Finds a file's PE header, or says what else the file is.
import { type ByteSource, readPadded, viewOf, zeroTerminated } from './bytes.js';
import { IMAGE_DOS_SIGNATURE, IMAGE_NT_SIGNATURE, IMAGE_OS2_SIGNATURE, NEW_HEADER_POINTER } from './constants.js';
import {
  damaged,
  ImageError,
  STATUS_INVALID_IMAGE_NOT_MZ,
  STATUS_INVALID_IMAGE_PROTECT,
  STATUS_INVALID_IMAGE_WIN_16,
  STATUS_MAPPED_FILE_SIZE_ZERO,
} from './image-error.js';

const DOS_HEADER_SIZE = 0x40;
const DOS_LAST_PAGE_BYTES = 2;
const DOS_PAGE_COUNT = 4;
const DOS_RELOCATIONS_POINTER = 0x18;
const DOS_PAGE_SIZE = 512;
const SAMPLE_SIZE = 512;

const FOREIGN_FORMATS: readonly [magic: string, description: string][] = [
  ['\x7fELF', 'an ELF (Linux) file'],
  ['PK\x03\x04', 'a ZIP archive'],
  ['PK\x05\x06', 'a ZIP archive'],
  ['\x1f\x8b', 'a gzip archive'],
  ['7z\xbc\xaf', 'a 7-Zip archive'],
  ['Rar!', 'a RAR archive'],
  ['MSCF', 'a cabinet archive'],
  ['\xd0\xcf\x11\xe0', 'an MSI package or Office document'],
  ['\xce\xfa\xed\xfe', 'a Mach-O (macOS) file'],
  ['\xcf\xfa\xed\xfe', 'a Mach-O (macOS) file'],
  ['%PDF', 'a PDF document'],
  ['#!', 'a text file (a script)'],
  ['\xff\xfe', 'a text file'],
];

const isTextByte = (byte: number): boolean => byte >= 0x20 || (byte >= 0x09 && byte <= 0x0d);

function describeForeign(sample: Uint8Array): string {
  const start = zeroTerminated(sample.subarray(0, 4));
  const known = FOREIGN_FORMATS.find(([magic]) => start.startsWith(magic));
  if (known) return `${known[1]}, not a Windows executable`;
  if (sample.every(isTextByte)) return 'a text file, not a Windows executable';
  return 'not a Windows executable: it does not begin with "MZ"';
}

/** Linkers of the newer formats put the DOS relocations at 0x40; a DOS program states its own length. */
function looksCutShort(dos: DataView, size: number): boolean {
  if (size < DOS_HEADER_SIZE) {
    const pages = dos.getUint16(DOS_PAGE_COUNT, true);
    return pages === 0 || size < (pages - 1) * DOS_PAGE_SIZE + dos.getUint16(DOS_LAST_PAGE_BYTES, true);
  }
  const hasNewHeader = dos.getUint16(DOS_RELOCATIONS_POINTER, true) === DOS_HEADER_SIZE;
  return hasNewHeader && dos.getUint32(NEW_HEADER_POINTER, true) + 2 > size;
}

/** The file offset of IMAGE_NT_HEADERS. Throws ImageError. */
export function findNtHeaders(source: ByteSource): number {
  if (source.size === 0) throw new ImageError('the file is empty', STATUS_MAPPED_FILE_SIZE_ZERO);
  const dos = viewOf(readPadded(source, 0, DOS_HEADER_SIZE));
  if (dos.getUint16(0, true) !== IMAGE_DOS_SIGNATURE)
    throw new ImageError(describeForeign(source.read(0, SAMPLE_SIZE)), STATUS_INVALID_IMAGE_NOT_MZ);

  const offset = dos.getUint32(NEW_HEADER_POINTER, true);
  const signature = viewOf(readPadded(source, offset, 4));
  if (signature.getUint32(0, true) === IMAGE_NT_SIGNATURE) {
    if (offset % 4 !== 0) throw damaged('its PE header is not aligned to 4 bytes');
    return offset;
  }
  if (signature.getUint16(0, true) === IMAGE_OS2_SIGNATURE)
    throw new ImageError('a 16-bit Windows (Win16) or OS/2 program, not a 32-bit one', STATUS_INVALID_IMAGE_WIN_16);
  if (looksCutShort(dos, source.size))
    throw new ImageError('the file is truncated: it ends before its PE header', STATUS_INVALID_IMAGE_PROTECT);
  throw new ImageError('a DOS program, not a 32-bit Windows one', STATUS_INVALID_IMAGE_PROTECT);
}
