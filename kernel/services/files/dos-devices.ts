// DefineDosDevice, which on XP the subsystem's server does, since only it may make a name that lasts.
import { UNICODE_STRING } from '../../layouts/index.js';
import { DELETE, DIRECTORY_CREATE_OBJECT } from '../../ob/constants.js';
import { SymbolicLink } from '../../ob/symbolic-link.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { foldCase, LONGEST_UNICODE_STRING, readUnicodeString, WIDE } from '../../rtl/strings.js';
import { service } from '../declare.js';

/** The present one first. */
function meaningsOf({ view: { LinkTarget, memory } }: SymbolicLink): string[] {
  return WIDE.readCounted(memory, LinkTarget.Buffer, (LinkTarget.MaximumLength >>> 1) - 1).split('\0');
}

/** Without the first that matches. */
function without(meanings: string[], target: string, isExact: boolean): string[] {
  const index = meanings.findIndex((each) => foldCase(isExact ? each : each.slice(0, target.length)) === target);
  if (index < 0) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
  return meanings.toSpliced(index, 1);
}

export const dosDevices = [
  service(
    `NTSTATUS NtUserDefineDosDevice(PUNICODE_STRING DeviceName, PUNICODE_STRING TargetPath, BOOLEAN Remove,
      BOOLEAN ExactMatch)`,
    ({ kernel, thread, memory }, namePointer, targetPointer, removes, isExact) => {
      const directory = kernel.objects.dosDevices;
      const [name, target] = [namePointer, targetPointer].map((pointer) =>
        pointer ? readUnicodeString(UNICODE_STRING.at(memory, pointer)) : '',
      );
      if (name === '' || name.includes('\\')) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
      const old = directory.find(name, true);
      if (old && !(old instanceof SymbolicLink)) throw new NtError(status.STATUS_OBJECT_TYPE_MISMATCH);
      directory.grant(thread.token, DIRECTORY_CREATE_OBJECT);
      old?.grant(thread.token, DELETE);

      const earlier = old ? meaningsOf(old) : [];
      const meanings = removes ? without(earlier, foldCase(target), isExact) : [target, ...earlier];
      if (meanings.join('\0').length > LONGEST_UNICODE_STRING) throw new NtError(status.STATUS_NAME_TOO_LONG);
      const entry = old?.directoryEntry;
      if (meanings.length > 0) {
        const link = new SymbolicLink(kernel, meanings[0], meanings.slice(1).join('\0'));
        try {
          link.security = old?.security ?? thread.token.newDescriptor();
          link.isPermanent = true;
          directory.insert(name, link);
        } finally {
          link.dereference();
        }
      }
      if (entry) directory.remove(entry);
    },
  ),
];
