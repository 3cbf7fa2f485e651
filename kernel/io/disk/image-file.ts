// A file that is mapped as an image, and so can be neither written nor deleted.
import type { ImageFile } from '../../mm/image-segment.js';
import { FILE_SHARE_ALL } from '../constants.js';
import { DiskFile } from './disk-file.js';
import type { FileNode } from './node.js';

export function imageFileOf(node: FileNode): ImageFile {
  const file = new DiskFile(node, 0, { share: FILE_SHARE_ALL }).recordName();
  const { path, record } = node;
  const { sharing } = record;
  sharing.imageCount++;
  return {
    path,
    object: file.address,
    version: `${record.id}.${record.version} ${path}`,
    source: { size: node.size, read: (offset, length) => record.read(offset, length) },
    close: () => {
      sharing.imageCount--;
      file.dereference();
    },
  };
}
