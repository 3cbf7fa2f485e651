// Why a file cannot be mapped or run: Windows' codes for the guest, and one plain line for a person.

export const STATUS_INVALID_IMAGE_FORMAT = 0xc000007b;
export const STATUS_MAPPED_FILE_SIZE_ZERO = 0xc000011e;
export const STATUS_INVALID_IMAGE_NOT_MZ = 0xc000012f;
export const STATUS_INVALID_IMAGE_PROTECT = 0xc0000130;
export const STATUS_INVALID_IMAGE_WIN_16 = 0xc0000131;

const ERROR_BAD_EXE_FORMAT = 193;

/** The message reads well after the file's name and a colon. */
export class ImageError extends Error {
  override readonly name = 'ImageError';

  constructor(
    message: string,
    readonly status = STATUS_INVALID_IMAGE_FORMAT,
    /** What CreateProcess leaves for GetLastError. */
    readonly win32Error = ERROR_BAD_EXE_FORMAT,
  ) {
    super(message);
  }
}

export const damaged = (what: string): ImageError => new ImageError(`a damaged executable: ${what}`);
