// Access tokens. The TOKEN and the arrays that it points to are in pool, and every check reads them there.

import type { Kernel } from '../kernel.js';
import { LUID_AND_ATTRIBUTES, SID_AND_ATTRIBUTES, TOKEN, TOKEN_SOURCE } from '../layouts/index.js';
import type { GenericMapping } from '../ob/constants.js';
import { defineType, KernelObject } from '../ob/object.js';
import { type Ace, decodeAcl } from '../rtl/acl.js';
import type { SecurityDescriptor } from '../rtl/descriptor.js';
import { NtError } from '../rtl/errors.js';
import { type Group, type HeldPrivilege, readGroups, readPrivileges } from '../rtl/groups.js';
import { decodeSid, SE_GROUP_NORMAL, SE_GROUP_OWNER, SE_GROUP_USE_FOR_DENY_ONLY, type Sid } from '../rtl/sid.js';
import { STATUS_INVALID_OWNER } from '../rtl/status.js';
import { checkAccess } from './access-check.js';
import { Level, type Privilege, privilegeLuid, SE_PRIVILEGE_ENABLED, TOKEN_PRIMARY, TOKEN_QUERY } from './constants.js';
import { copyContents, storeContents, type TokenContents } from './token-contents.js';

const INHERITED = ['SessionId', 'DefaultOwnerIndex', 'TokenFlags', 'ImpersonationLevel'] as const;

interface Copying {
  level?: Level;
  /** Leave out the privileges that are disabled. */
  effectiveOnly?: boolean;
  security?: SecurityDescriptor;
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
    return Token.make(kernel, type, (token) => storeContents(kernel.pool, token.view, contents));
  }

  private static make(kernel: Kernel, type: number, fill: (token: Token) => void): Token {
    const token = new Token(kernel);
    try {
      token.view.TokenType = type;
      token.view.TokenId.LowPart = kernel.security.allocateLuid();
      fill(token);
      token.security ??= token.newDescriptor();
      return token;
    } catch (error) {
      token.dereference();
      throw error;
    }
  }

  checkAccess(descriptor: SecurityDescriptor | undefined, desired: number, mapping: GenericMapping): number {
    return checkAccess(this, descriptor, desired, mapping);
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

  /** A primary token is good for anything. */
  get level(): Level {
    return this.view.TokenType === TOKEN_PRIMARY ? Level.Delegation : this.view.ImpersonationLevel;
  }

  get defaultDacl(): Ace[] | null {
    return this.view.DefaultDacl ? decodeAcl(this.kernel.memory, this.view.DefaultDacl) : null;
  }

  /** Of the objects that its holder creates. */
  get owner(): Sid {
    const { memory, UserAndGroups, DefaultOwnerIndex } = this.view;
    return decodeSid(memory, SID_AND_ATTRIBUTES.atIndex(memory, UserAndGroups, DefaultOwnerIndex).Sid);
  }

  set owner(owner: Sid) {
    if (!this.mayOwnAs(owner)) throw new NtError(STATUS_INVALID_OWNER);
    this.view.DefaultOwnerIndex = this.groups.findIndex(({ sid }) => sid === owner);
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
      defaultDacl: this.defaultDacl,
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

  mayOwnAs(owner: Sid): boolean {
    return this.groups.some(
      ({ sid, attributes }, index) => sid === owner && (index === 0 || attributes & SE_GROUP_OWNER),
    );
  }

  change(changes: Partial<TokenContents>): void {
    storeContents(this.kernel.pool, this.view, { ...this.contents, ...changes });
    this.view.ModifiedId.LowPart = this.kernel.security.allocateLuid();
  }

  duplicate(type = TOKEN_PRIMARY, { level, effectiveOnly, security }: Copying = {}): Token {
    return Token.make(this.kernel, type, (token) => {
      copyContents(this.kernel.pool, token.view, this.view);
      token.inherit(this);
      if (level !== undefined) token.view.ImpersonationLevel = level;
      if (effectiveOnly)
        token.change({ privileges: this.privileges.filter(({ attributes }) => attributes & SE_PRIVILEGE_ENABLED) });
      if (security) token.security = security;
    });
  }

  restrict({ denyOnly, keepsPrivilege, restricting }: Restrictions): Token {
    const old = this.contents;
    const added = restricting.map((sid) => ({ sid, attributes: SE_GROUP_NORMAL }));
    const common = old.restricting.filter(({ sid }) => restricting.includes(sid));
    const contents = {
      ...old,
      groups: old.groups.map((group) =>
        denyOnly.includes(group.sid)
          ? {
              ...group,
              attributes: (group.attributes & ~(SE_GROUP_NORMAL | SE_GROUP_OWNER)) | SE_GROUP_USE_FOR_DENY_ONLY,
            }
          : group,
      ),
      privileges: old.privileges.filter(({ luid }) => keepsPrivilege(luid)),
      // A list can only shrink, and never to nothing, which would lift the restriction.
      restricting: old.restricting.length === 0 ? added : common.length > 0 ? common : old.restricting,
    };
    return Token.make(this.kernel, this.view.TokenType, (token) => {
      storeContents(this.kernel.pool, token.view, contents);
      token.inherit(this);
      token.view.ParentTokenId.LowPart = this.view.TokenId.LowPart;
      if (denyOnly.includes(this.owner)) token.view.DefaultOwnerIndex = 0;
    });
  }

  /** SeAssignSecurity: the descriptor of an object that this token's holder creates. */
  newDescriptor(given: SecurityDescriptor = {}): SecurityDescriptor {
    return {
      ...given,
      owner: given.owner ?? this.owner,
      group: given.group ?? decodeSid(this.kernel.memory, this.view.PrimaryGroup),
      dacl: given.dacl === undefined ? this.defaultDacl : given.dacl,
    };
  }

  protected override deleted(): void {
    if (this.view.DynamicPart) this.kernel.pool.free(this.view.DynamicPart);
  }

  private inherit({ view: from }: Token): void {
    for (const field of INHERITED) this.view[field] = from[field];
    this.kernel.memory.copy(this.view.TokenSource.address, from.TokenSource.address, TOKEN_SOURCE.size);
  }
}
