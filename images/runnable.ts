// What CreateProcess refuses in an image that the memory manager has accepted.
import {
  IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR,
  IMAGE_FILE_DLL,
  IMAGE_SUBSYSTEM_NATIVE,
  IMAGE_SUBSYSTEM_POSIX_CUI,
  IMAGE_SUBSYSTEM_WINDOWS_CUI,
  IMAGE_SUBSYSTEM_WINDOWS_GUI,
} from './constants.js';
import { ImageError, STATUS_INVALID_IMAGE_FORMAT } from './image-error.js';
import type { PeImage } from './pe-image.js';

const ERROR_CHILD_NOT_COMPLETE = 129;
/** The size of IMAGE_COR20_HEADER, which is also its first field. */
const CLR_HEADER_SIZE = 72;

function foreignSubsystem(subsystem: number): string | undefined {
  if (subsystem === IMAGE_SUBSYSTEM_WINDOWS_GUI || subsystem === IMAGE_SUBSYSTEM_WINDOWS_CUI) return undefined;
  if (subsystem === IMAGE_SUBSYSTEM_NATIVE) return 'a driver or native program';
  if (subsystem === IMAGE_SUBSYSTEM_POSIX_CUI) return 'a POSIX subsystem program';
  return `a program for subsystem ${subsystem}`;
}

/** Packers and tiny images leave rubbish in the directories that they do not use. */
export function isManaged(image: PeImage): boolean {
  const { rva } = image.directory(IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR);
  return rva !== 0 && image.u32(rva) === CLR_HEADER_SIZE;
}

type Program = Pick<PeImage, 'characteristics' | 'subsystem' | 'majorSubsystemVersion' | 'minorSubsystemVersion'>;

export const checkRunnable = (image: PeImage): void => checkProgram(image, isManaged(image));

/** Throws ImageError. Unlike XP, it lets an image ask for any later subsystem version. */
export function checkProgram(image: Program, needsRuntime: boolean): void {
  if (image.characteristics & IMAGE_FILE_DLL) throw new ImageError('a DLL, not a program');
  const foreign = foreignSubsystem(image.subsystem);
  if (foreign)
    throw new ImageError(`${foreign}, not a Win32 one`, STATUS_INVALID_IMAGE_FORMAT, ERROR_CHILD_NOT_COMPLETE);
  if (needsRuntime) throw new ImageError('a .NET program, and there is no .NET runtime');
  const { majorSubsystemVersion: major, minorSubsystemVersion: minor } = image;
  if (major < 3 || (major === 3 && minor < 10))
    throw new ImageError(`it asks for subsystem version ${major}.${minor}, which is below 3.10`);
}
