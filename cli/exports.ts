// Advice for someone who has given a DLL where a program belongs, or named an export that is not there.
import { readFileSync } from 'node:fs';
import { IMAGE_FILE_DLL } from '../images/constants.js';
import { readExports } from '../images/exports.js';
import { bytesSource, readImage } from '../images/pe-image.js';
import { findProgram } from '../machine/node/program.js';

const MOST_NAMED = 40;

/** Empty unless the file is a DLL that can be read. */
export function adviceOnExports(name: string): string[] {
  try {
    const image = readImage(bytesSource(readFileSync(findProgram(name)?.path ?? name)));
    if (!(image.characteristics & IMAGE_FILE_DLL)) return [];
    const names = ['DllMain', ...readExports(image).map((each) => each.name ?? `#${each.ordinal}`)];
    const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    return [`  --export calls one of: ${names.slice(0, MOST_NAMED).join(', ')}${more}`];
  } catch {
    return [];
  }
}
