// Handles, tokens and jobs, as WinDbg's `!handle`, `!token` and `!job` show them.
import { EJOB } from '../../kernel/layouts/index.js';
import { OBJ_INHERIT, OBJ_PROTECT_CLOSE, type OpenHandle } from '../../kernel/ob/handles.js';
import type { ObjectType } from '../../kernel/ob/object.js';
import type { Job } from '../../kernel/ps/job.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import type { Group } from '../../kernel/rtl/groups.js';
import {
  privilegeName,
  SE_PRIVILEGE_ENABLED,
  SE_PRIVILEGE_ENABLED_BY_DEFAULT,
  TOKEN_PRIMARY,
} from '../../kernel/se/constants.js';
import type { Token } from '../../kernel/se/token.js';
import { MinintError } from '../../machine/error.js';
import { formatProcessSummary } from './kernel.js';
import { labelled } from './user.js';
import { forPrompt } from './waits.js';

const HANDLE_ATTRIBUTES = { Inherit: OBJ_INHERIT, Protected: OBJ_PROTECT_CLOSE };
const GROUP_ATTRIBUTES = {
  Mandatory: 1,
  Default: 2,
  Enabled: 4,
  Owner: 8,
  DenyOnly: 0x10,
};
const PRIVILEGE_ATTRIBUTES = { Enabled: SE_PRIVILEGE_ENABLED, Default: SE_PRIVILEGE_ENABLED_BY_DEFAULT };

const namesOf = (flags: Record<string, number>, value: number): string =>
  Object.keys(flags)
    .filter((name) => value & flags[name])
    .join(' ');
const numbered = (index: number): string => ` ${String(index).padStart(2, '0')}`;

export function openHandles({ parts: { handles } }: Process): (OpenHandle & { handle: number })[] {
  return handles ? [...handles.table.handles()].map((handle) => ({ handle, ...handles.open(handle) })) : [];
}

export function formatHandles(process: Process, type?: ObjectType, inFull = false): string[] {
  const handles = openHandles(process).filter(({ object }) => !type || object.type === type);
  const rows = handles.flatMap(({ handle, object, access, attributes }) => {
    if (inFull) return formatHandle(process, handle);
    const flags = namesOf(HANDLE_ATTRIBUTES, attributes);
    const what = `${forPrompt(object.describe())}${flags && ` (${flags})`}`;
    return `${hex(handle, 4)}: Object: ${hex(object.address)}  GrantedAccess: ${hex(access)}  ${what}`;
  });
  return [...rows, `${handles.length} Handles`];
}

export function formatHandle(process: Process, handle: number): string[] {
  const open = process.parts.handles?.find(handle);
  if (!open) throw new MinintError(`process ${hex(process.id, 1)} has no handle ${hex(handle, 1)}`);
  const { object, access, attributes } = open;
  const rows = Object.entries({
    Type: object.type.name,
    Object: `${hex(object.address)}  ${forPrompt(object.describe())}`,
    Attributes: namesOf(HANDLE_ATTRIBUTES, attributes) || 0,
    GrantedAccess: `0x${hex(access, 1)}`,
    HandleCount: object.header.HandleCount,
    PointerCount: object.header.PointerCount,
    Name: printable(object.name ?? '<none>'),
  });
  return [`Handle ${hex(handle, 1)}`, ...rows.map(([label, value]) => labelled(17, label, value, 2))];
}

export function formatToken(token: Token, show: (sid: string) => string = String): string[] {
  const { groups, restricting, privileges, primaryGroup, logonId } = token.contents;
  const list = (members: Group[]): string[] =>
    members.flatMap(({ sid, attributes }, index) => [
      `${numbered(index)} ${show(sid)}`,
      `    Attributes - ${namesOf(GROUP_ATTRIBUTES, attributes)}`,
    ]);
  const held = privileges.map(({ luid, attributes }, index) => {
    const name = (privilegeName(luid) ?? 'Unknown Privilege').padEnd(33);
    return `${numbered(index)} 0x${hex(luid, 9)} ${name} Attributes - ${namesOf(PRIVILEGE_ATTRIBUTES, attributes)}`;
  });
  return [
    `_TOKEN ${hex(token.address)}`,
    `TS Session ID: ${token.view.SessionId}`,
    `User: ${show(token.user)}`,
    'Groups:',
    ...list(groups.slice(1)),
    `Primary Group: ${show(primaryGroup)}`,
    'Privs:',
    ...held,
    ...(restricting.length > 0 ? ['Restricted SIDs:', ...list(restricting)] : []),
    `Authentication ID:         (0,${hex(logonId, 1)})`,
    `TokenType:                 ${token.view.TokenType === TOKEN_PRIMARY ? 'Primary' : 'Impersonation'}`,
  ].map((line) => line.trimEnd());
}

export function formatJob({ kernel, address }: Job): string[] {
  const job = EJOB.at(kernel.memory, address);
  const rows = (...fields: (keyof typeof EJOB.fields)[]): string[] =>
    fields.map((field) => labelled(31, field, hex(Number(job[field]), 1)));
  const members = kernel.ps.processes.filter(({ eprocess }) => eprocess.Job === address);
  return [
    `Job at ${hex(address)}`,
    '  Basic Accounting Information',
    ...rows('TotalPageFaultCount', 'TotalProcesses', 'ActiveProcesses', 'TotalTerminatedProcesses'),
    ...rows('PeakProcessMemoryUsed', 'PeakJobMemoryUsed'),
    '  Limit Information',
    ...rows('LimitFlags', 'ActiveProcessLimit', 'Affinity', 'PriorityClass', 'ProcessMemoryLimit', 'JobMemoryLimit'),
    '  Processes assigned to this job:',
    ...members.flatMap(formatProcessSummary).map((line) => `    ${line}`),
  ];
}
