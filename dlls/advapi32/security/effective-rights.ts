// What a list grants to a trustee, or audits of one.
import * as acl from '../../../kernel/rtl/acl.js';
import { ADMINISTRATORS, AUTHENTICATED_USERS, DOMAIN_USERS, EVERYONE, USER, USERS } from '../../../kernel/rtl/sid.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { registry as checked } from '../registry/roots.js';
import { sidOfTrustee, TRUSTEE } from './trustees.js';

/** Those that apply to a trustee, or to the groups that it is in. */
function* entriesAbout(call: Call, list: number, trustee: number): Routine<acl.Ace[]> {
  const own = yield* sidOfTrustee(call, TRUSTEE.at(call.memory, trustee));
  const sids = [own, EVERYONE, ...(own === USER ? [AUTHENTICATED_USERS, DOMAIN_USERS, ADMINISTRATORS, USERS] : [])];
  return acl
    .decodeAcl(call.memory, list)
    .filter(({ sid, flags }) => sids.includes(sid) && !(flags & acl.INHERIT_ONLY_ACE));
}

export const effectiveRights: Declaration[] = [
  checked(
    'LSTATUS GetEffectiveRightsFromAcl[AW](PACL pacl, PTRUSTEE pTrustee, _Out_ PACCESS_MASK pAccessRights)',
    function* (call, list, trustee, result) {
      result.value = (yield* entriesAbout(call, list, trustee)).reduceRight(
        (rights, ace) =>
          ace.type % acl.OBJECT_ACE_TYPES === acl.ACCESS_DENIED_ACE_TYPE ? rights & ~ace.mask : rights | ace.mask,
        0,
      );
    },
  ),
  checked(
    `LSTATUS GetAuditedPermissionsFromAcl[AW](PACL pacl, PTRUSTEE pTrustee, _Out_ PACCESS_MASK pSuccessfulAuditedRights,
      _Out_ PACCESS_MASK pFailedAuditRights)`,
    function* (call, list, trustee, successes, failures) {
      const aces = yield* entriesAbout(call, list, trustee);
      [successes.value, failures.value] = [acl.SUCCESSFUL_ACCESS_ACE_FLAG, acl.FAILED_ACCESS_ACE_FLAG].map((outcome) =>
        aces.reduce((rights, { flags, mask }) => (flags & outcome ? rights | mask : rights), 0),
      );
    },
  ),
];
