// Puts a file through every reader and editor. Only an ImageError may come of it.
import { readCoffSymbols } from '../../images/coff-symbols.js';
import { describeImage } from '../../images/describe.js';
import { editHeaders, replaceResources } from '../../images/edit.js';
import { ImageError } from '../../images/image-error.js';
import { relocationBlocks } from '../../images/relocations.js';
import { ResourceTree } from '../../images/resources.js';
import { parse } from './generate.js';

function attempt(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ImageError)) throw error;
  }
}

/** Whether the file was accepted as an image. */
export function exercise(bytes) {
  const image = attempt(() => parse(bytes));
  if (!image) return false;
  image.readMapped(0, 0x10000);
  readCoffSymbols(image);
  attempt(() => describeImage(image, () => undefined));
  attempt(() => [...relocationBlocks(image)].map(({ entries }) => [...entries]));
  attempt(() => new ResourceTree(image).list());
  attempt(() => editHeaders(image, { processAffinityMask: 2, upSystemOnly: true }));
  attempt(() => replaceResources(image, [{ type: 10, name: 'A', language: 0, data: new Uint8Array(3) }]));
  return true;
}
