// MmCreateSection and MmExtendSection: what stands behind shared memory, a mapped file or an image.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { ImageError } from '../../images/pe-image.js';
import type { Kernel } from '../kernel.js';
import { ANY_WRITE_IN_PLACE, SEC_COMMIT, SEC_FILE, SEC_IMAGE, SEC_RESERVE } from '../mm/constants.js';
import { FileSegment } from '../mm/file-segment.js';
import { Section } from '../mm/section.js';
import { AnonymousSegment, type Segment } from '../mm/segment.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { alignUp } from '../rtl/struct.js';
import { DiskFile } from './disk/disk-file.js';
import { imageFileOf } from './disk/image-file.js';
import { FileNode } from './disk/node.js';
import type { File } from './file.js';

/** A 32-bit kernel has no room to describe the pages of more. */
const LARGEST_SHARED_MEMORY = 2 ** 36;

interface SectionRequest {
  file?: File;
  /** 0 for that of the file. */
  size: number;
  protect: number;
  attributes: number;
}

export function createSection(kernel: Kernel, request: SectionRequest): Section {
  const { file, protect, attributes } = request;
  const segment = file ? openFileSegment(kernel, file, request) : openSharedMemory(kernel, request);
  const size = file && !(attributes & SEC_IMAGE) ? request.size || segment.size : segment.size;
  const shown = file ? (attributes & ~(SEC_COMMIT | SEC_RESERVE)) | SEC_FILE : attributes;
  try {
    return new Section(kernel, segment, size, protect, shown);
  } finally {
    segment.dereference();
  }
}

/** A size that is not larger changes nothing. */
export function extendSection(section: Section, size: number): void {
  if (!(section.segment instanceof FileSegment)) throw new NtError(status.STATUS_SECTION_NOT_EXTENDED);
  if (size > section.segment.size) {
    if (!(section.protect & ANY_WRITE_IN_PLACE)) throw new NtError(status.STATUS_SECTION_NOT_EXTENDED);
    section.segment.extend(size);
  }
  section.size = Math.max(section.size, size);
}

/** This and the next return a referenced segment. */
function openSharedMemory(kernel: Kernel, { size, attributes }: SectionRequest): Segment {
  if (attributes & SEC_IMAGE) throw new NtError(status.STATUS_INVALID_FILE_FOR_SECTION);
  if (size === 0) throw new NtError(status.STATUS_INVALID_PARAMETER_4);
  if (size > LARGEST_SHARED_MEMORY) throw new NtError(status.STATUS_SECTION_TOO_BIG);
  const segment = new AnonymousSegment(kernel, alignUp(size, PAGE_SIZE), (attributes & SEC_RESERVE) !== 0);
  segment.reference();
  return segment;
}

function openFileSegment(kernel: Kernel, file: File, { size, protect, attributes }: SectionRequest): Segment {
  if (!(file instanceof DiskFile && file.node instanceof FileNode))
    throw new NtError(status.STATUS_INVALID_FILE_FOR_SECTION);
  if (attributes & SEC_IMAGE) return openImage(kernel, file.node);
  if (size === 0 && file.node.size === 0) throw new NtError(status.STATUS_MAPPED_FILE_SIZE_ZERO);
  if (size > file.node.size) {
    if (!(protect & ANY_WRITE_IN_PLACE)) throw new NtError(status.STATUS_SECTION_TOO_BIG);
    file.resize(size);
  }
  const segment = file.provideSegment();
  segment.reference();
  return segment;
}

function openImage(kernel: Kernel, node: FileNode): Segment {
  try {
    return kernel.images.open(imageFileOf(node));
  } catch (error) {
    throw error instanceof ImageError ? new NtError(error.status, error.message) : error;
  }
}
