// Making directories and links, and deleting.
import * as io from '../../../kernel/io/constants.js';
import { DELETE, SYNCHRONIZE } from '../../../kernel/ob/constants.js';
import { ERROR_PRIVILEGE_NOT_HELD } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { openPath, pathAttributes } from '../../ntdll/files/paths.js';
import { withHandle } from '../../ntdll/rtl/answers.js';
import { alwaysFails } from '../../results.js';
import { factsByName } from './attributes.js';
import { markForDeletion } from './copy.js';
import { giveName } from './move.js';
import { close, secured, statusBlock } from './native.js';
import { byName, type Name } from './text.js';

function* createDirectory(call: Call, name: Name, security: number, attributes = 0): Routine<boolean> {
  const [result, object] = [call.cell('HANDLE'), secured(yield* pathAttributes(call, name ?? ''), security)];
  const [access, options] = [io.FILE_LIST_DIRECTORY | SYNCHRONIZE, io.FILE_DIRECTORY_FILE];
  const [block, share, disposition] = [statusBlock(call), io.FILE_SHARE_ALL, io.Disposition.Create];
  yield* nt.NtCreateFile(call, result, access, object, block, null, attributes, share, disposition, options, null, 0);
  yield* close(call, result.value);
  return true;
}

const remove = (options: number) => (call: Call, name: Name) =>
  withHandle(call, openPath(call, name ?? '', DELETE, io.FILE_SHARE_ALL, options), (handle) =>
    markForDeletion(call, handle),
  );

export const manage: Declaration[] = [
  byName('BOOL CreateDirectory[AW](LPCTSTR lpPathName, LPSECURITY_ATTRIBUTES lpSecurityAttributes)', createDirectory),
  byName(
    `BOOL CreateDirectoryEx[AW](LPCTSTR lpTemplateDirectory, LPCTSTR lpNewDirectory,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes)`,
    function* (call, template, name, security) {
      return yield* createDirectory(call, name, security, (yield* factsByName(call, template)).FileAttributes);
    },
  ),
  byName('BOOL RemoveDirectory[AW](LPCTSTR lpPathName)', remove(io.FILE_DIRECTORY_FILE)),
  byName('BOOL DeleteFile[AW](LPCTSTR lpFileName)', remove(io.FILE_NON_DIRECTORY_FILE)),
  byName(
    `BOOL CreateHardLink[AW](LPCTSTR lpFileName, LPCTSTR lpExistingFileName,
      _Ignored_ LPSECURITY_ATTRIBUTES lpSecurityAttributes)`,
    (call, name, existing) =>
      withHandle(call, openPath(call, existing ?? '', 0), (handle) =>
        giveName(call, handle, io.FileClass.Link, name ?? '', false),
      ),
  ),
  stdcall(
    `BOOLEAN CreateSymbolicLink[AW](_Ignored_ LPCTSTR lpSymlinkFileName, _Ignored_ LPCTSTR lpTargetFileName,
      _Ignored_ DWORD dwFlags)`,
    alwaysFails(ERROR_PRIVILEGE_NOT_HELD),
  ),
];
