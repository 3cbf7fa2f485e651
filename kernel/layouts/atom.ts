import { array, struct } from '../rtl/struct.js';

export const ATOM_BASIC_INFORMATION = struct('_ATOM_BASIC_INFORMATION', {
  UsageCount: 'Uint2B',
  Flags: 'Uint2B',
  NameLength: 'Uint2B',
  Name: array('Uint2B', 1),
});
