// A file that is mapped as an image, and so can be neither written nor deleted.
import type { ImageFile } from '../../mm/image-segment.js';
import { FILE_EXECUTE, FILE_SHARE_DELETE, FILE_SHARE_READ } from '../constants.js';
import { DiskFile } from './disk-file.js';
import type { FileNode } from './node.js';

export const IMAGE_SHARING = FILE_SHARE_READ | FILE_SHARE_DELETE;

export function imageFileOf(node: FileNode): ImageFile {
  const file = new DiskFile(node, FILE_EXECUTE, { share: IMAGE_SHARING });
  const { path } = node;
  node.imageCount++;
  return {
    path,
    version: `${node.id}.${node.version} ${path}`,
    source: { size: node.size, read: (offset, length) => file.readAt(offset, length) },
    close: () => {
      node.imageCount--;
      file.dereference();
    },
  };
}
