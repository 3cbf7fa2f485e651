// Numbers in x86 listings.
import { littleEndian } from '../../api/listing.js';

export const bytesOf = (value: number, size = 4): string =>
  littleEndian(value, size)
    .map((byte) => byte.toString(16).padStart(2, '0'))
    .join(' ');
