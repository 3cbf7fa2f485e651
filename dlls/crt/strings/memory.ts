// Copying counted memory, with a check of the target's size.

import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO } from '../../ntdll/libc/errno.js';
import { ERANGE, validate } from '../../ntdll/libc/errors.js';
import { aliases } from '../../ntdll/libc/variants.js';

function copyChecked(
  { memory, text }: Call,
  target: number,
  size: number,
  source: number,
  count: number,
  clears: boolean,
): number {
  if (count === 0) return 0;
  validate(target);
  if (clears && (source === 0 || size < count)) memory.fill(target, size * text.unit);
  validate(source);
  validate(size >= count, ERANGE);
  memory.copy(target, source, count * text.unit);
  return 0;
}

export const checkedMemoryFunctions = (): Declaration[] => [
  cdecl(
    'errno_t memcpy_s|wmemcpy_s(void* dest, size_t destSize, void* src, size_t count)',
    (call, ...rest) => copyChecked(call, ...rest, true),
    ERRNO,
  ),
  cdecl(
    'errno_t memmove_s|wmemmove_s(void* dest, size_t destSize, void* src, size_t count)',
    (call, ...rest) => copyChecked(call, ...rest, false),
    ERRNO,
  ),
  ...aliases('memccpy=_memccpy swab=_swab'),
];
