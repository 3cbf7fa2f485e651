// Small generated images, and the means to bend their headers.
import { Format } from 'pe-library';
import { buildImage, CODE_RVA, dataRva, linkDll } from '../../images/builder.js';
import { viewOf } from '../../images/bytes.js';
import { ntHeaderViews } from '../../images/headers.js';
import { bytesSource, readImage } from '../../images/pe-image.js';

export const BASE = 0x400000;
export const DATA_RVA = dataRva(1);
export const NT_OFFSET = 0x80;
export const TABLE_OFFSET = NT_OFFSET + 248;

export const dword = (value) => [value & 0xff, (value >>> 8) & 0xff, (value >>> 16) & 0xff, value >>> 24];
export const ascii = (text) => [...Buffer.from(text, 'latin1')];
/** mov eax, value; ret */
export const returns = (value) => [0xb8, ...dword(value), 0xc3];
/** mov eax, [address]; ret */
export const returnsDwordAt = (address) => [0xa1, ...dword(address), 0xc3];
/** jmp [slot] */
export const jumpsThrough = (slot) => [0xff, 0x25, ...dword(slot)];
/** push value; call [slot] */
export const callsWith = (value, slot) => [0x6a, value, 0xff, 0x15, ...dword(slot)];

export const parse = (bytes) => readImage(bytesSource(bytes));

/** Code at CODE_RVA and data at DATA_RVA; a program that starts at its code, unless told otherwise. */
export function program({ code = returns(42), data = [], optional = {}, file = {}, directories = {}, ...rest } = {}) {
  const bytes = new Uint8Array(Math.max(data.length, 0x100));
  bytes.set(data);
  const defaults = { name: 'odd.exe', imageBase: BASE, timeDateStamp: 0, exports: [], entryPoint: CODE_RVA };
  const linked = linkDll({ ...defaults, ...rest, code: Uint8Array.from(code), data: bytes });
  return buildImage({
    ...linked,
    directories: { ...linked.directories, ...directories },
    file: { characteristics: 0x102, ...file },
    optional: { ...linked.optional, ...optional },
  });
}

export const library = (options) =>
  program({ imageBase: 0x10000000, entryPoint: 0, ...options, file: { characteristics: 0x2102, ...options.file } });

/** Lets `edit` change the file in place, and returns it. */
export function bend(bytes, edit) {
  const image = parse(bytes);
  const table = Format.ImageSectionHeaderArray.from(bytes.buffer, image.sections.length, TABLE_OFFSET);
  const at = (rva) => image.fileOffset(rva, 1);
  edit({
    ...ntHeaderViews(bytes.buffer, NT_OFFSET),
    image,
    section: (index, fields) => table.set(index, { ...table.get(index), ...fields }),
    put: (offset, data) => bytes.set(data, offset),
    poke: (rva, data) => bytes.set(data, at(rva)),
    peek: (rva) => viewOf(bytes).getUint32(at(rva), true),
  });
  return bytes;
}
