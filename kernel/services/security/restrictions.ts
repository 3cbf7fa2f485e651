// The software restriction policy, for the Safer functions. XP's read it from the registry; here the kernel has it.
import { UNICODE_STRING } from '../../layouts/index.js';
import { SECTION_QUERY } from '../../mm/constants.js';
import { ImageSegment } from '../../mm/image-segment.js';
import { Section } from '../../mm/section.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../../rtl/status.js';
import { readUnicodeString } from '../../rtl/strings.js';
import { TOKEN_ALL_ACCESS, TOKEN_DUPLICATE } from '../../se/constants.js';
import { RESTRICTION_LEVELS, restrictionFor } from '../../se/policy.js';
import { service } from '../declare.js';
import { queriedToken } from './tokens.js';

const NO_BYTES = { size: 0, read: () => new Uint8Array() };

/** A level is its place among them, from the strictest. */
export const restrictionServices = [
  // Hash rules are for images, so any other file has no section. With no path either, it gives the default level.
  service(
    'NTSTATUS NtQueryRestriction(PUNICODE_STRING Path, HANDLE SectionHandle, _Out_ PULONG Level)',
    ({ kernel: { options }, handles, memory }, path, section, result) => {
      const segment = section && handles.get(section, Section, SECTION_QUERY).segment;
      const bytes = segment instanceof ImageSegment ? segment.file.source : NO_BYTES;
      const level = path
        ? restrictionFor(options.policy, readUnicodeString(UNICODE_STRING.at(memory, path)), bytes).level
        : options.policy.defaultLevel;
      result.value = RESTRICTION_LEVELS.indexOf(level);
    },
  ),
  service(
    'NTSTATUS NtRestrictToken(HANDLE TokenHandle, ULONG Level, _Out_ PHANDLE NewTokenHandle)',
    (call, handle, place, result) => {
      const level = RESTRICTION_LEVELS.slice(1, -1)[place - 1];
      if (!level) throw new NtError(STATUS_INVALID_PARAMETER);
      const token = call.kernel.security.restrictToLevel(queriedToken(call, handle, TOKEN_DUPLICATE), level);
      result.value = call.handles.adopt(token, TOKEN_ALL_ACCESS);
    },
  ),
];
