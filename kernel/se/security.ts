// The security reference monitor: the two logons, restricted tokens by level, and the security log.
import type { Kernel } from '../kernel.js';
import { GENERIC_ALL } from '../ob/constants.js';
import type { Process } from '../ps/process.js';
import { allow } from '../rtl/descriptor.js';
import type { Group } from '../rtl/groups.js';
import * as sid from '../rtl/sid.js';
import { ANSI } from '../rtl/strings.js';
import {
  ENABLED_PRIVILEGES,
  Level,
  PRIVILEGES,
  privilegeLuid,
  SE_PRIVILEGE_ENABLED,
  SE_PRIVILEGE_ENABLED_BY_DEFAULT,
  SYSTEM_ONLY_PRIVILEGES,
  TOKEN_IMPERSONATION,
} from './constants.js';
import type { RestrictionLevel } from './policy.js';
import { Token } from './token.js';

const ANONYMOUS_LOGON = 0x3e6;
const SYSTEM_LOGON = 0x3e7;
const USER_LOGON = 0xff98;
const ENABLED = SE_PRIVILEGE_ENABLED | SE_PRIVILEGE_ENABLED_BY_DEFAULT;
/** As an event log that overwrites its oldest records. */
const LOG_CAPACITY = 10_000;

const RESTRICTING_SIDS: Partial<Record<RestrictionLevel, sid.Sid[]>> = {
  constrained: [
    sid.RESTRICTED_CODE,
    sid.EVERYONE,
    sid.INTERACTIVE,
    sid.AUTHENTICATED_USERS,
    sid.USERS,
    sid.LOGON_SESSION,
  ],
  untrusted: [sid.RESTRICTED_CODE, sid.EVERYONE],
};

interface AuditRecord {
  /** 592 for a process's creation, 593 for its exit. */
  id: number;
  /** As Event Viewer would show it. */
  text: string;
}

const GROUP_ATTRIBUTES: Partial<Record<sid.Sid, number>> = {
  [sid.ADMINISTRATORS]: sid.SE_GROUP_OWNER,
  [sid.LOGON_SESSION]: sid.SE_GROUP_LOGON_ID,
};

function from(source: string, token: Token): Token {
  token.view.memory.write(token.view.TokenSource.SourceName.address, ANSI.encode(source));
  return token;
}

const groupsOf = (user: sid.Sid, ...groups: sid.Sid[]): Group[] => [
  { sid: user, attributes: 0 },
  ...groups.map((group) => ({ sid: group, attributes: (sid.SE_GROUP_NORMAL | (GROUP_ATTRIBUTES[group] ?? 0)) >>> 0 })),
];

export class Security {
  readonly log: AuditRecord[] = [];
  private nextLuid = 0x10000;

  constructor(private readonly kernel: Kernel) {}

  allocateLuid(): number {
    return this.nextLuid++;
  }

  createSystemToken(): Token {
    return from(
      '*SYSTEM*',
      Token.create(this.kernel, {
        groups: groupsOf(sid.LOCAL_SYSTEM, sid.ADMINISTRATORS, sid.EVERYONE, sid.AUTHENTICATED_USERS),
        restricting: [],
        privileges: PRIVILEGES.map((name) => ({ luid: privilegeLuid(name), attributes: ENABLED })),
        primaryGroup: sid.LOCAL_SYSTEM,
        defaultDacl: [allow(sid.LOCAL_SYSTEM, GENERIC_ALL)],
        logonId: SYSTEM_LOGON,
      }),
    );
  }

  createAnonymousToken(): Token {
    const contents = {
      groups: groupsOf(sid.ANONYMOUS),
      restricting: [],
      privileges: [],
      primaryGroup: sid.ANONYMOUS,
      defaultDacl: [allow(sid.ANONYMOUS, GENERIC_ALL), allow(sid.EVERYONE, GENERIC_ALL)],
      logonId: ANONYMOUS_LOGON,
    };
    const token = Token.create(this.kernel, contents, TOKEN_IMPERSONATION);
    token.view.ImpersonationLevel = Level.Impersonation;
    return from('*SYSTEM*', token);
  }

  /** An administrator, as XP's first account is. */
  createUserToken(): Token {
    const privileges = PRIVILEGES.flatMap((name) => {
      const usual = SYSTEM_ONLY_PRIVILEGES.includes(name)
        ? 'removed'
        : ENABLED_PRIVILEGES.includes(name)
          ? 'enabled'
          : 'disabled';
      const state = this.kernel.options.policy.privileges[name] ?? usual;
      return state === 'removed' ? [] : { luid: privilegeLuid(name), attributes: state === 'enabled' ? ENABLED : 0 };
    });
    return from(
      'User32  ',
      Token.create(this.kernel, {
        groups: groupsOf(
          sid.USER,
          sid.DOMAIN_USERS,
          sid.EVERYONE,
          sid.ADMINISTRATORS,
          sid.USERS,
          sid.INTERACTIVE,
          sid.AUTHENTICATED_USERS,
          sid.LOGON_SESSION,
          sid.LOCAL,
        ),
        restricting: [],
        privileges,
        primaryGroup: sid.DOMAIN_USERS,
        defaultDacl: [allow(sid.USER, GENERIC_ALL), allow(sid.LOCAL_SYSTEM, GENERIC_ALL)],
        logonId: USER_LOGON,
      }),
    );
  }

  /** SaferComputeTokenFromLevel. */
  restrictToLevel(token: Token, level: RestrictionLevel): Token {
    return token.restrict({
      denyOnly: [sid.ADMINISTRATORS, sid.POWER_USERS],
      keepsPrivilege: (luid) => luid === privilegeLuid('SeChangeNotifyPrivilege'),
      restricting: RESTRICTING_SIDS[level] ?? [],
    });
  }

  auditCreation(process: Process): AuditRecord {
    const subject = {
      'New Process ID': process.id,
      'Image File Name': process.path,
      'Creator Process ID': process.eprocess.InheritedFromUniqueProcessId,
    };
    return this.audit(592, 'A new process has been created:', process, subject);
  }

  auditExit(process: Process): AuditRecord {
    return this.audit(593, 'A process has exited:', process, {
      'Process ID': process.id,
      'Image File Name': process.path,
    });
  }

  private audit(
    id: number,
    heading: string,
    { token }: Process,
    subject: Record<string, number | string>,
  ): AuditRecord {
    const logon = `(0x0,0x${token.view.AuthenticationId.LowPart.toString(16).toUpperCase()})`;
    const fields = { ...subject, 'User Name': sid.USER_NAME, Domain: sid.COMPUTER_NAME, 'Logon ID': logon };
    const record = {
      id,
      text: [heading, ...Object.entries(fields).map(([name, value]) => `${name}: ${value}`)].join('\n'),
    };
    if (this.log.push(record) > LOG_CAPACITY) this.log.shift();
    return record;
  }
}
