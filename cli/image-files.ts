// Images on the host's disk, for `minint image`.
import { closeSync, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ImageError, type PeImage, readImage } from '../images/pe-image.js';

export class ImageFiles {
  private readonly descriptors: number[] = [];
  private readonly libraries = new Map<string, PeImage | undefined>();

  /** Throws ImageError, or Node's error for a file that cannot be opened. */
  open(path: string): PeImage {
    const status = statSync(path);
    if (!status.isFile()) throw new ImageError(status.isDirectory() ? 'a folder, not a file' : 'not a regular file');
    const descriptor = openSync(path, 'r');
    this.descriptors.push(descriptor);
    const read = (offset: number, length: number): Uint8Array => {
      const bytes = new Uint8Array(length);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
    };
    return readImage({ size: fstatSync(descriptor).size, read });
  }

  /** The image with this name, in any letter case, if the folder holds one. */
  findLibrary(folder: string, name: string): PeImage | undefined {
    const key = name.toLowerCase();
    if (!this.libraries.has(key)) {
      const found = readdirSync(folder).find((each) => each.toLowerCase() === key);
      try {
        this.libraries.set(key, found === undefined ? undefined : this.open(join(folder, found)));
      } catch (error) {
        if (!(error instanceof ImageError)) throw error;
        this.libraries.set(key, undefined);
      }
    }
    return this.libraries.get(key);
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }
}
