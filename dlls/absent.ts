// The exports that only fail, since the machine lacks what they are for.
import { VolumeClass } from '../kernel/io/constants.js';
import { FILE_FS_DEVICE_INFORMATION, IO_STATUS_BLOCK } from '../kernel/layouts/io.js';
import { ABSENCES, type Absence } from '../kernel/rtl/absent.js';
import { Win32Error } from '../kernel/rtl/errors.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from './api/index.js';
import { alwaysFails } from './results.js';

const RETURN_TYPES = { false: 'BOOL', device: 'BOOL', code: 'LSTATUS', 'device code': 'LSTATUS', status: 'NTSTATUS' };

function* refuseDevice(call: Call, handle: number, code: number): Routine<never> {
  const [outcome, device] = [call.local(IO_STATUS_BLOCK), call.local(FILE_FS_DEVICE_INFORMATION)];
  yield* nt.NtQueryVolumeInformationFile(
    call,
    handle,
    outcome,
    device,
    FILE_FS_DEVICE_INFORMATION.size,
    VolumeClass.Device,
  );
  throw new Win32Error(code);
}

function failing({ way, code }: Absence, name: string, count: number): Declaration {
  const parameters = Array.from({ length: count }, (_, index) => `_Ignored_ PVOID Argument${index + 1}`);
  if (way.startsWith('device')) parameters[0] = 'HANDLE hFile';
  const prototype: string = `${RETURN_TYPES[way]} ${name}(${parameters.join(', ')})`;
  if (way.startsWith('device')) return stdcall(prototype, (call, handle) => refuseDevice(call, Number(handle), code));
  return stdcall(prototype, way === 'status' ? () => code : alwaysFails(code));
}

export const absentFrom = (dll: string): Declaration[] =>
  ABSENCES.filter((row) => row.dll === dll).flatMap((row) =>
    [...row.names.matchAll(/(\S+) (\d+)/g)].map(([, name, count]) => failing(row, name, Number(count))),
  );
