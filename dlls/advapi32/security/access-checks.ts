// Access checks and audit alarms. Each takes its service's arguments, but gives verdicts as Win32 does.
import { isSuccess } from '../../../kernel/rtl/errors.js';
import { rtlNtStatusToDosError } from '../../../kernel/rtl/status-to-error.js';
import { findService, type Service } from '../../../kernel/services/gate.js';
import { type Call, type Declaration, nt, type ntdll } from '../../api/index.js';
import type { Passed } from '../../api/passing.js';
import { boolean } from './tokens.js';

const SAME_NAME = ['', 'ByType', 'ByTypeResultList'].flatMap((form) => [
  `AccessCheck${form}`,
  `AccessCheck${form}AndAuditAlarm`,
]);
const SERVICES = [
  ...[...SAME_NAME, 'AccessCheckByTypeResultListAndAuditAlarmByHandle', 'PrivilegedServiceAuditAlarm'].map((name) => [
    name,
    name,
  ]),
  ...['Open', 'Close', 'Delete', 'Privilege'].map((event) => [`Object${event}AuditAlarm`, `${event}ObjectAuditAlarm`]),
];

/** A lone status becomes a BOOL and the last error, and those of a list become errors. */
function convertVerdicts(call: Call, address: number, count: number | undefined): void {
  const { memory } = call;
  for (let at = address; at < address + 4 * (count ?? 1); at += 4) {
    const verdict = memory.u32(at);
    if (count === undefined && !isSuccess(verdict)) call.lastError = rtlNtStatusToDosError(verdict);
    memory.setU32(at, count === undefined ? Number(isSuccess(verdict)) : rtlNtStatusToDosError(verdict));
  }
}

function over(name: string, target: string): Declaration {
  const parameters = (findService(target) as Service).prototype
    .replace(/^[^(]*/, '')
    .replace(/_(Ignored|Out|Inout)_ /g, '')
    .replaceAll('PUNICODE_STRING', 'LPCTSTR')
    .replaceAll('BOOLEAN', 'BOOL')
    .replace('PNTSTATUS', 'LPDWORD');
  const prototype: string = `BOOL ${name}${name.includes('Audit') ? '[AW]' : ''}${parameters}`;
  return boolean(prototype, function* (call, ...values) {
    const named = (wanted: string): number =>
      Number((values as Passed[])[call.api.parameters.findIndex((each) => each.name === wanted)]);
    yield* (nt as unknown as typeof ntdll)[target](call, ...values);
    if (parameters.includes('PBOOL GenerateOnClose')) call.memory.setU32(named('GenerateOnClose'), 0);
    if (name.startsWith('AccessCheck'))
      convertVerdicts(call, named('AccessStatus'), name.includes('List') ? named('ObjectTypeListLength') : undefined);
  });
}

export const accessChecks = (): Declaration[] => SERVICES.map(([name, target]) => over(name, `Nt${target}`));
