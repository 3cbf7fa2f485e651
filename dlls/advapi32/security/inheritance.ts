// Automatic inheritance: a list that is set by name gets its container's entries, and passes its own down the tree.
import { decodeAcl, INHERITED_ACE, inheritAcl } from '../../../kernel/rtl/acl.js';
import * as sd from '../../../kernel/rtl/descriptor.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import { decodeSid } from '../../../kernel/rtl/sid.js';
import { struct } from '../../../kernel/rtl/struct.js';
import type { Call, Declaration, Routine } from '../../api/index.js';
import { allocateCopy, processHeap } from '../../ntdll/heap/index.js';
import { registryViaWide } from '../registry/keys.js';
import { registry } from '../registry/roots.js';
import { childrenOf, isContainer, parentOf, readDescriptor, type Target, writeDescriptor } from './named-objects.js';

const INHERITED_FROM = struct('_INHERITED_FROM', { GenerationGap: 'Int4B', AncestorName: 'Ptr Void' });

const PROTECTED_DACL_SECURITY_INFORMATION = 0x80000000;
const PROTECTED_SACL_SECURITY_INFORMATION = 0x40000000;
const LISTS = sd.DACL_SECURITY_INFORMATION | sd.SACL_SECURITY_INFORMATION;
const OWNERS = sd.OWNER_SECURITY_INFORMATION | sd.GROUP_SECURITY_INFORMATION;

/** What cannot be reached is passed over. */
function* ifAllowed<Result>(routine: Routine<Result>): Routine<Result | undefined> {
  try {
    return yield* routine;
  } catch (error) {
    if (error instanceof NtError) return undefined;
    throw error;
  }
}

function givenParts({ memory }: Call, parts: number, pointers: number[]): sd.SecurityDescriptor {
  const given = pointers.map((pointer, index) => (parts & (1 << index) ? pointer : 0));
  const [owner, group] = given.slice(0, 2).map((sid) => (sid ? decodeSid(memory, sid) : undefined));
  const [dacl, sacl] = given.slice(2).map((list) => (list ? decodeAcl(memory, list) : null));
  const control =
    (parts & PROTECTED_DACL_SECURITY_INFORMATION ? sd.SE_DACL_PROTECTED : 0) |
    (parts & PROTECTED_SACL_SECURITY_INFORMATION ? 2 * sd.SE_DACL_PROTECTED : 0);
  return { owner, group, dacl, sacl, control };
}

/** `change` says what each object below keeps of its own descriptor. */
function* setTree(
  call: Call,
  [top, type, parts]: [string, number, number],
  given: sd.SecurityDescriptor,
  change: (own: sd.SecurityDescriptor) => sd.SecurityDescriptor,
): Routine {
  const above = parentOf(call, top, type);
  const first = above && parts & LISTS ? yield* ifAllowed(readDescriptor(call, above, type, parts & LISTS)) : undefined;
  const pending: [string, sd.SecurityDescriptor][] = [[top, first ?? {}]];
  function* visit(name: string, parent: sd.SecurityDescriptor): Routine {
    const old = (yield* ifAllowed(readDescriptor(call, name, type, OWNERS | parts))) ?? {};
    const own =
      name === top ? { ...given, owner: given.owner ?? old.owner, group: given.group ?? old.group } : change(old);
    const holdsOthers = yield* isContainer(call, name, type);
    const descriptor = sd.autoInherit(parent, own, holdsOthers);
    yield* writeDescriptor(call, name, type, parts, descriptor);
    for (const child of (holdsOthers && (yield* ifAllowed(childrenOf(call, name, type)))) || [])
      pending.push([child, descriptor]);
  }
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [name, parent] = next;
    yield* call.scoped(() => (name === top ? visit(name, parent) : ifAllowed(visit(name, parent))));
  }
}

export function* setParts(call: Call, target: Target, type: number, parts: number, ...pointers: number[]): Routine {
  const given = givenParts(call, parts, pointers);
  if (typeof target !== 'string' || !(parts & LISTS)) yield* writeDescriptor(call, target, type, parts, given);
  else yield* setTree(call, [target, type, parts], given, (own) => own);
}

/** The nearest container that has the entry as its own. */
function* sourceOf(
  call: Call,
  name: string,
  type: number,
  parts: number,
  { sid, type: kind }: sd.Ace,
): Routine<[number, string?]> {
  let above = parentOf(call, name, type);
  for (let gap = 1; above; gap++, above = parentOf(call, above, type)) {
    const container: string = above;
    const found = yield* call.scoped(() => ifAllowed(readDescriptor(call, container, type, parts)));
    const own = (found?.dacl ?? found?.sacl ?? []).filter(({ flags }) => !(flags & INHERITED_ACE));
    if (inheritAcl(own, true, { owner: sid }).some((ace) => ace.sid === sid && ace.type === kind)) return [gap, above];
  }
  return [-1];
}

export const inheritance: Declaration[] = [
  registryViaWide(
    `LSTATUS TreeResetNamedSecurityInfo[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      PSID pOwner, PSID pGroup, PACL pDacl, PACL pSacl, BOOL KeepExplicit, PVOID fnProgress, _Ignored_ DWORD ProgressInvokeSetting,
      _Ignored_ PVOID Args)`,
    (call, name, type, parts, ownerAt, groupAt, dacl, sacl, keeps, progress) => {
      if (progress) throw unimplemented("reporting the progress of a tree's reset");
      const given = givenParts(call, parts, [ownerAt, groupAt, dacl, sacl]);
      return setTree(call, [name ?? '', type, parts], given, (own) => ({
        ...(keeps ? own : { dacl: [], sacl: [] }),
        owner: given.owner ?? own.owner,
        group: given.group ?? own.group,
      }));
    },
  ),
  registry(
    `LSTATUS GetInheritanceSource[AW](LPCTSTR pObjectName, SE_OBJECT_TYPE ObjectType, SECURITY_INFORMATION SecurityInfo,
      _Ignored_ BOOL Container, _Ignored_ GUID** pObjectClassGuids, _Ignored_ DWORD GuidCount, PACL pAcl, _Ignored_ PVOID pfnArray,
      _Ignored_ PGENERIC_MAPPING pGenericMapping, PVOID pInheritArray)`,
    function* (call, name, type, parts, list, results) {
      for (const [index, ace] of decodeAcl(call.memory, list).entries()) {
        const [gap, source] = ace.flags & INHERITED_ACE ? yield* sourceOf(call, name ?? '', type, parts, ace) : [0];
        const entry = INHERITED_FROM.atIndex(call.memory, results, index);
        entry.GenerationGap = gap;
        entry.AncestorName = source ? allocateCopy(call.process, call.text.encode(`${source}\0`)) : 0;
      }
    },
  ),
  registry(
    'LSTATUS FreeInheritedFromArray(PVOID pInheritArray, USHORT AceCnt, _Ignored_ PVOID pfnArray)',
    (call, entries, count) => {
      for (let index = 0; index < count; index++)
        processHeap(call.process).free(INHERITED_FROM.atIndex(call.memory, entries, index).AncestorName);
    },
  ),
];
