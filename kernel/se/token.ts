// Access tokens. The TOKEN and the arrays that it points to are in pool, and every check reads them there.
import type { Memory } from '../../emulator/memory.js';
import type { Kernel } from '../kernel.js';
import { LUID_AND_ATTRIBUTES, SID_AND_ATTRIBUTES, TOKEN } from '../layouts/index.js';
import { defineType, KernelObject } from '../ob/object.js';
import { type Ace, decodeAcl, encodeAcl, type SecurityDescriptor } from '../rtl/descriptor.js';
import { decodeSid, encodeSid, SE_GROUP_NORMAL, SE_GROUP_USE_FOR_DENY_ONLY, type Sid } from '../rtl/sid.js';
import { type Privilege, privilegeLuid, SE_PRIVILEGE_ENABLED } from './constants.js';

export const TOKEN_ASSIGN_PRIMARY = 0x1;
export const TOKEN_DUPLICATE = 0x2;
export const TOKEN_IMPERSONATE = 0x4;
export const TOKEN_QUERY = 0x8;
export const TOKEN_ADJUST_PRIVILEGES = 0x20;

export const TOKEN_PRIMARY = 1;
export const TOKEN_IMPERSONATION = 2;

const COUNTS = ['VariableLength', 'UserAndGroupCount', 'RestrictedSidCount', 'PrivilegeCount'] as const;
const POINTERS = ['UserAndGroups', 'RestrictedSids', 'Privileges', 'PrimaryGroup', 'DefaultDacl'] as const;

export interface Group {
  sid: Sid;
  attributes: number;
}

export interface HeldPrivilege {
  luid: number;
  attributes: number;
}

interface TokenContents {
  /** The user comes first. */
  groups: Group[];
  /** If there are any, an access must also be granted to these alone. */
  restricting: Group[];
  privileges: HeldPrivilege[];
  primaryGroup: Sid;
  defaultDacl: Ace[];
  logonId: number;
}

/** What CreateRestrictedToken takes away. */
interface Restrictions {
  denyOnly: Sid[];
  keepsPrivilege(luid: number): boolean;
  restricting: Sid[];
}

export class Token extends KernelObject {
  static readonly type = defineType('Token', TOKEN.size, { read: TOKEN_QUERY, write: 0xe0, execute: 0, all: 0x1ff });
  readonly view = TOKEN.at(this.kernel.memory, this.address);

  /** Empty; use `create`. */
  constructor(kernel: Kernel) {
    super(kernel, Token.type);
  }

  static create(kernel: Kernel, contents: TokenContents, type = TOKEN_PRIMARY): Token {
    return Token.make(kernel, type, (token) => token.store(contents));
  }

  private static make(kernel: Kernel, type: number, fill: (token: Token) => void): Token {
    const token = new Token(kernel);
    try {
      token.view.TokenType = type;
      token.view.TokenId.LowPart = kernel.security.allocateLuid();
      fill(token);
      token.security = token.newDescriptor();
      return token;
    } catch (error) {
      token.dereference();
      throw error;
    }
  }

  get groups(): Group[] {
    return readGroups(this.kernel.memory, this.view.UserAndGroups, this.view.UserAndGroupCount);
  }

  get restricting(): Group[] {
    return readGroups(this.kernel.memory, this.view.RestrictedSids, this.view.RestrictedSidCount);
  }

  get privileges(): HeldPrivilege[] {
    return readPrivileges(this.kernel.memory, this.view.Privileges, this.view.PrivilegeCount);
  }

  /** Privileges can be changed or dropped, never added. */
  set privileges(privileges: HeldPrivilege[]) {
    writePrivileges(this.kernel.memory, this.view.Privileges, privileges);
    this.view.PrivilegeCount = privileges.length;
  }

  get user(): Sid {
    return readGroups(this.kernel.memory, this.view.UserAndGroups, 1)[0].sid;
  }

  get contents(): TokenContents {
    const { groups, restricting, privileges, view } = this;
    const primaryGroup = decodeSid(view.memory, view.PrimaryGroup);
    return {
      groups,
      restricting,
      privileges,
      primaryGroup,
      defaultDacl: decodeAcl(view.memory, view.DefaultDacl),
      logonId: view.AuthenticationId.LowPart,
    };
  }

  holds(name: Privilege): boolean {
    return this.privileges.some(({ luid }) => luid === privilegeLuid(name));
  }

  /** SeSinglePrivilegeCheck: held, and enabled. */
  hasEnabled(name: Privilege): boolean {
    const wanted = privilegeLuid(name);
    for (let index = 0; index < this.view.PrivilegeCount; index++) {
      const entry = this.view.Privileges + index * LUID_AND_ATTRIBUTES.size;
      if (this.kernel.memory.u32(entry) === wanted)
        return (LUID_AND_ATTRIBUTES.at(this.kernel.memory, entry).Attributes & SE_PRIVILEGE_ENABLED) !== 0;
    }
    return false;
  }

  duplicate(type = TOKEN_PRIMARY): Token {
    return Token.make(this.kernel, type, (token) => token.copy(this));
  }

  restrict({ denyOnly, keepsPrivilege, restricting }: Restrictions): Token {
    const old = this.contents;
    const added = restricting.map((sid) => ({ sid, attributes: SE_GROUP_NORMAL }));
    const common = old.restricting.filter(({ sid }) => restricting.includes(sid));
    const contents = {
      ...old,
      groups: old.groups.map((group) =>
        denyOnly.includes(group.sid) ? { ...group, attributes: SE_GROUP_USE_FOR_DENY_ONLY } : group,
      ),
      privileges: old.privileges.filter(({ luid }) => keepsPrivilege(luid)),
      // A list can only shrink, and never to nothing, which would lift the restriction.
      restricting: old.restricting.length === 0 ? added : common.length > 0 ? common : old.restricting,
    };
    return Token.create(this.kernel, contents, this.view.TokenType);
  }

  /** SeAssignSecurity: the descriptor of an object that this token's holder creates. */
  newDescriptor(given: SecurityDescriptor = {}): SecurityDescriptor {
    const { memory, PrimaryGroup, DefaultDacl } = this.view;
    return {
      owner: given.owner ?? this.user,
      group: given.group ?? decodeSid(memory, PrimaryGroup),
      dacl: given.dacl === undefined ? decodeAcl(memory, DefaultDacl) : given.dacl,
    };
  }

  protected override deleted(): void {
    if (this.view.DynamicPart) this.kernel.pool.free(this.view.DynamicPart);
  }

  /** SepDuplicateToken: the variable part is copied whole, and the pointers into it are moved. */
  private copy({ view: from }: Token): void {
    const { view } = this;
    const { memory, pool } = this.kernel;
    view.DynamicPart = pool.allocate(from.VariableLength, 'SeTd');
    memory.copy(view.DynamicPart, from.DynamicPart, from.VariableLength);
    const distance = view.DynamicPart - from.DynamicPart;
    for (const field of COUNTS) view[field] = from[field];
    for (const field of POINTERS) view[field] = from[field] + distance;
    view.AuthenticationId.LowPart = from.AuthenticationId.LowPart;
    moveSids(memory, view.UserAndGroups, view.UserAndGroupCount, distance);
    moveSids(memory, view.RestrictedSids, view.RestrictedSidCount, distance);
  }

  private store({ groups, restricting, privileges, primaryGroup, defaultDacl, logonId }: TokenContents): void {
    const { view } = this;
    const { memory, pool } = this.kernel;
    const [group, dacl] = [encodeSid(primaryGroup), encodeAcl(defaultDacl)];
    view.VariableLength =
      groupsSize(groups) +
      groupsSize(restricting) +
      privileges.length * LUID_AND_ATTRIBUTES.size +
      group.length +
      dacl.length;
    view.DynamicPart = pool.allocate(view.VariableLength, 'SeTd');
    view.UserAndGroups = view.DynamicPart;
    view.UserAndGroupCount = groups.length;
    view.RestrictedSids = writeGroups(memory, view.UserAndGroups, groups);
    view.RestrictedSidCount = restricting.length;
    view.Privileges = writeGroups(memory, view.RestrictedSids, restricting);
    this.privileges = privileges;
    view.PrimaryGroup = view.Privileges + privileges.length * LUID_AND_ATTRIBUTES.size;
    memory.write(view.PrimaryGroup, group);
    view.DefaultDacl = view.PrimaryGroup + group.length;
    memory.write(view.DefaultDacl, dacl);
    view.AuthenticationId.LowPart = logonId;
  }
}

function moveSids(memory: Memory, address: number, count: number, distance: number): void {
  for (let index = 0; index < count; index++)
    SID_AND_ATTRIBUTES.at(memory, address + index * SID_AND_ATTRIBUTES.size).Sid += distance;
}

export function groupsSize(groups: Group[]): number {
  return groups.reduce((size, { sid }) => size + SID_AND_ATTRIBUTES.size + encodeSid(sid).length, 0);
}

export function readGroups(memory: Memory, address: number, count: number): Group[] {
  const groups: Group[] = [];
  for (let index = 0; index < count; index++) {
    const entry = SID_AND_ATTRIBUTES.at(memory, address + index * SID_AND_ATTRIBUTES.size);
    groups.push({ sid: decodeSid(memory, entry.Sid), attributes: entry.Attributes });
  }
  return groups;
}

/** Writes an array of SID_AND_ATTRIBUTES and then the SIDs, and returns the address after them. */
export function writeGroups(memory: Memory, address: number, groups: Group[]): number {
  let next = address + groups.length * SID_AND_ATTRIBUTES.size;
  for (const [index, { sid, attributes }] of groups.entries()) {
    const bytes = encodeSid(sid);
    SID_AND_ATTRIBUTES.initialize(memory, address + index * SID_AND_ATTRIBUTES.size, {
      Sid: next,
      Attributes: attributes,
    });
    memory.write(next, bytes);
    next += bytes.length;
  }
  return next;
}

export function readPrivileges(memory: Memory, address: number, count: number): HeldPrivilege[] {
  const privileges: HeldPrivilege[] = [];
  for (let index = 0; index < count; index++) {
    const entry = LUID_AND_ATTRIBUTES.at(memory, address + index * LUID_AND_ATTRIBUTES.size);
    privileges.push({ luid: entry.Luid.LowPart, attributes: entry.Attributes });
  }
  return privileges;
}

export function writePrivileges(memory: Memory, address: number, privileges: HeldPrivilege[]): void {
  for (const [index, { luid, attributes }] of privileges.entries()) {
    LUID_AND_ATTRIBUTES.initialize(memory, address + index * LUID_AND_ATTRIBUTES.size, {
      Attributes: attributes,
    }).Luid.LowPart = luid;
  }
}
