import { File } from '../../io/file.js';
import { joinPath } from '../../io/path.js';
import { captureObjectAttributes, type ObjectAttributes } from '../../ob/attributes.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { ServiceCall as Call } from '../declare.js';

const VOLUME_DEVICE = '\\Device\\HarddiskVolume';
/** C: is volume 1. */
const LETTER_OF_VOLUME_0 = 'B'.charCodeAt(0);

export function readObjectAttributes({ memory }: Call, pointer: number): ObjectAttributes & { root: number } {
  return { root: 0, ...captureObjectAttributes(memory, pointer) };
}

/** The name of the device that holds a path on a drive, and the rest of the path. */
export const devicePath = (path: string): string =>
  path.replace(/^([a-z]):/i, (_, letter) => VOLUME_DEVICE + (letter.toUpperCase().charCodeAt(0) - LETTER_OF_VOLUME_0));

/** A native name, perhaps relative to an open directory, in the form that the I/O manager takes. */
export function fromNtName(call: Call, root: number, name: string): string {
  const base = root ? call.handles.get(root, File).path : '';
  const whole = base && name ? joinPath(base, name) : base || name;
  if (!root && !whole.startsWith('\\')) throw new NtError(status.STATUS_OBJECT_PATH_SYNTAX_BAD);
  const path = whole
    .replace(/^\\(\?\?|DosDevices|GLOBAL\?\?)\\/i, '')
    .replace(/^\\Device\\NamedPipe\\/i, 'pipe\\')
    .replace(/^\\Device\\Null$/i, 'nul')
    .replace(/^\\SystemRoot/i, 'C:\\WINDOWS')
    .replace(
      /^\\Device\\HarddiskVolume(\d\d?)/i,
      (_, number) => `${String.fromCharCode(LETTER_OF_VOLUME_0 + Number(number))}:`,
    );
  return `\\\\?\\${path}`;
}
