// The header fields that the page can edit, and a project's files with those edits made.
import { IMAGE_FILE_UP_SYSTEM_ONLY } from '../../images/constants.js';
import { editHeaders, type HeaderEdits } from '../../images/edit.js';
import { readLoadConfig } from '../../images/load-config.js';
import { bytesSource, ImageError, readImage } from '../../images/pe-image.js';
import { MinintError } from '../../machine/error.js';
import type { Project } from '../protocol.js';

/** Undefined if the file is no image. */
export function headersOf(bytes: Uint8Array): Required<HeaderEdits> | undefined {
  try {
    const image = readImage(bytesSource(bytes));
    const { sizeOfStackReserve, sizeOfStackCommit, win32VersionValue } = image;
    return {
      upSystemOnly: (image.characteristics & IMAGE_FILE_UP_SYSTEM_ONLY) !== 0,
      processAffinityMask: readLoadConfig(image)?.processAffinityMask ?? 0,
      sizeOfStackReserve,
      sizeOfStackCommit,
      win32VersionValue,
    };
  } catch (error) {
    if (error instanceof ImageError) return undefined;
    throw error;
  }
}

export function editedFiles({ files, edits }: Project): Project['files'] {
  const edited = Object.entries(edits).map(([name, changes]) => {
    try {
      return [name, editHeaders(readImage(bytesSource(files[name])), changes)];
    } catch (error) {
      throw error instanceof ImageError ? new MinintError(`${name}: ${error.message}`) : error;
    }
  });
  return { ...files, ...Object.fromEntries(edited) };
}
