// Listing a directory, and watching it.
import { Access, type Memory } from '../../../emulator/memory.js';
import { FILE_LIST_DIRECTORY } from '../../io/constants.js';
import { DiskFile } from '../../io/disk/disk-file.js';
import type { ListedEntry, Listing } from '../../io/disk/listing.js';
import { UNICODE_STRING } from '../../layouts/index.js';
import { DIRECTORY_ENTRIES } from '../../layouts/io.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString, WIDE } from '../../rtl/strings.js';
import { type AnyStruct, alignUp } from '../../rtl/struct.js';
import { service } from '../declare.js';
import {
  type Answer,
  type Buffer,
  fileOf,
  NOTIFICATION,
  newRequest,
  only,
  statusFacts,
  writeAnswer,
} from './common.js';

const ENTRY_ALIGNMENT = 8;

function writeEntry(memory: Memory, layout: AnyStruct, place: Buffer, entry: ListedEntry): Answer {
  const facts = statusFacts(entry);
  facts.ShortNameLength = 2 * entry.shortName.length;
  const answer = writeAnswer(memory, layout, place, facts, entry.name);
  if (layout.fields.ShortName) memory.write(place.address + layout.fields.ShortName[0], WIDE.encode(entry.shortName));
  return answer;
}

/** Only the first entry can be cut short, and it then comes again. */
function writeEntries(
  memory: Memory,
  layout: AnyStruct,
  buffer: Buffer,
  listing: Listing,
  isSingle: boolean,
): Answer | undefined {
  let [previous, end] = [0, 0];
  for (let entry = listing.next(); entry; entry = isSingle ? undefined : listing.next()) {
    const offset = alignUp(end, ENTRY_ALIGNMENT);
    if (end > 0 && offset + layout.fields.FileName[0] + 2 * entry.name.length > buffer.size) break;
    const answer = writeEntry(memory, layout, { address: buffer.address + offset, size: buffer.size - offset }, entry);
    if (answer.status !== status.STATUS_SUCCESS) return answer;
    memory.setU32(buffer.address + previous, offset - previous);
    [previous, end] = [offset, offset + answer.size];
    listing.advance();
  }
  return end > 0 ? { status: status.STATUS_SUCCESS, size: end } : undefined;
}

export const directories = [
  // The pattern counts only in the first query of an open.
  service(
    `NTSTATUS NtQueryDirectoryFile(HANDLE FileHandle, ${NOTIFICATION}, PVOID FileInformation, ULONG Length,
      FILE_INFORMATION_CLASS FileInformationClass, BOOLEAN ReturnSingleEntry, PUNICODE_STRING FileName,
      BOOLEAN RestartScan)`,
    (call, handle, event, routine, context, block, address, size, kind, isSingle, pattern, restarts) => {
      const { memory } = call;
      const layout: AnyStruct | undefined = DIRECTORY_ENTRIES[kind as keyof typeof DIRECTORY_ENTRIES];
      if (!layout) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      if (size < layout.size) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
      const file = only(DiskFile, fileOf(call, handle, FILE_LIST_DIRECTORY));
      return newRequest(call, file, event, routine, context, block).issue((irp) => {
        const { listing: earlier } = file;
        const expression =
          earlier?.expression ?? ((pattern && readUnicodeString(UNICODE_STRING.at(memory, pattern))) || '*');
        const listing = earlier && !restarts ? earlier : file.startListing(expression);
        const answer = writeEntries(memory, layout, { address, size }, listing, isSingle);
        if (answer) irp.complete(answer.status, answer.size);
        else irp.complete(earlier ? status.STATUS_NO_MORE_FILES : status.STATUS_NO_SUCH_FILE);
      });
    },
  ),
  service(
    `NTSTATUS NtNotifyChangeDirectoryFile(HANDLE FileHandle, ${NOTIFICATION}, PVOID Buffer, ULONG Length,
      ULONG CompletionFilter, BOOLEAN WatchTree)`,
    (call, handle, event, routine, context, block, buffer, length, filter, seesSubtree) => {
      call.memory.probe(buffer, length, Access.Write);
      const file = only(DiskFile, fileOf(call, handle, FILE_LIST_DIRECTORY));
      const request = newRequest(call, file, event, routine, context, block);
      request.buffer = buffer;
      return request.issue((irp) => file.startWatching(irp, filter, seesSubtree, length));
    },
  ),
];
