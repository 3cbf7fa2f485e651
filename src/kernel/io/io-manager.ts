// The I/O manager.
import type { Kernel } from '../kernel.js';
import type { ImageFile } from '../mm/image-segment.js';
import type { KernelObject } from '../ob/object.js';
import { unimplemented } from '../rtl/errors.js';
import type { Token } from '../se/token.js';
import type { Host } from './host.js';

export class IoManager {
  constructor(
    readonly kernel: Kernel,
    readonly host: Host,
  ) {}

  /** Whether a file, not a directory, has this full path. */
  isFile(_path: string): boolean {
    throw unimplemented('the file system');
  }

  isDirectory(_path: string): boolean {
    throw unimplemented('the file system');
  }

  /** Opens a file for execution. The system DLLs are in C:\WINDOWS\system32. Throws NtError. */
  openImage(_path: string, _token: Token): ImageFile {
    throw unimplemented('the file system');
  }

  /** New objects for the host's standard input, output and error; the caller owns a reference to each. */
  openStandardFiles(): KernelObject[] {
    throw unimplemented('the console');
  }

  /** Whether a child shares the object with its parent even when it inherits no handles. */
  isConsole(_object: KernelObject): boolean {
    throw unimplemented('the console');
  }

  dispose(): void {}
}
