// Mailslots, from the side of their reader. A writer opens one as it would a file.
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_MAILSLOT_QUERY_INFORMATION } from '../../../kernel/layouts/io.js';
import { GENERIC_READ, WRITE_DAC } from '../../../kernel/ob/constants.js';
import { type Declaration, nt, stdcall } from '../../api/index.js';
import { pathAttributes } from '../../ntdll/files/paths.js';
import { queryFile, RETURNS_HANDLE, secured, statusBlock } from './native.js';
import { millisecondsIn, relativeTime } from './ports.js';
import { setOffset } from './positions.js';
import { byName } from './text.js';

export const mailslots: Declaration[] = [
  byName(
    `HANDLE CreateMailslot[AW](LPCTSTR lpName, DWORD nMaxMessageSize, DWORD lReadTimeout,
      LPSECURITY_ATTRIBUTES lpSecurityAttributes)`,
    function* (call, name, longest, timeout, security) {
      const object = secured(yield* pathAttributes(call, name ?? ''), security);
      const [result, time] = [call.cell('HANDLE'), call.cell('LONGLONG', relativeTime(timeout))];
      yield* nt.NtCreateMailslotFile(
        call,
        result,
        GENERIC_READ | WRITE_DAC,
        object,
        statusBlock(call),
        0,
        0,
        longest,
        time,
      );
      return result.value;
    },
    RETURNS_HANDLE,
  ),
  stdcall(
    `BOOL GetMailslotInfo(HANDLE hMailslot, _Out_opt_ LPDWORD lpMaxMessageSize, _Out_opt_ LPDWORD lpNextSize,
      _Out_opt_ LPDWORD lpMessageCount, _Out_opt_ LPDWORD lpReadTimeout)`,
    function* (call, handle, longest, next, count, timeout) {
      const facts = yield* queryFile(call, handle, FileClass.MailslotQuery, FILE_MAILSLOT_QUERY_INFORMATION);
      longest.value = facts.MaximumMessageSize;
      next.value = facts.NextMessageSize;
      count.value = facts.MessagesAvailable;
      timeout.value = millisecondsIn(facts.ReadTimeout);
      return true;
    },
  ),
  stdcall('BOOL SetMailslotInfo(HANDLE hMailslot, DWORD lReadTimeout)', (call, handle, timeout) =>
    setOffset(call, handle, FileClass.MailslotSet, relativeTime(timeout)),
  ),
];
