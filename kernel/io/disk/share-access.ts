// IoCheckShareAccess: an open must allow what earlier ones do, and do only what they allow.
import { DELETE } from '../../ob/constants.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_SHARING_VIOLATION } from '../../rtl/status.js';
import {
  ANY_WRITE_DATA,
  FILE_EXECUTE,
  FILE_READ_DATA,
  FILE_SHARE_ALL,
  FILE_SHARE_DELETE,
  FILE_SHARE_READ,
  FILE_SHARE_WRITE,
  FILE_WRITE_DATA,
} from '../constants.js';
import type { Use } from './claims.js';

const USES = [
  { rights: FILE_READ_DATA | FILE_EXECUTE, sharing: FILE_SHARE_READ },
  { rights: ANY_WRITE_DATA, sharing: FILE_SHARE_WRITE },
  { rights: DELETE, sharing: FILE_SHARE_DELETE },
];

/** An open for attributes alone takes no part. */
const takesPart = (access: number): boolean => USES.some(({ rights }) => access & rights);

export function useOfOpen(access: number, share: number): Use {
  const uses = USES.reduce((bits, { rights, sharing }) => (access & rights ? bits | sharing : bits), 0);
  return { start: 0, end: 1, uses, refuses: FILE_SHARE_ALL & ~share };
}

export class ShareAccess {
  /** While the file is mapped as an image, nobody may open it to write. */
  imageCount = 0;
  private readonly users = USES.map(() => 0);
  private readonly refusers = USES.map(() => 0);

  /** `identity` is the file's on the host. */
  constructor(readonly identity?: string) {}

  check(access: number, share: number): void {
    const conflicts = USES.some(
      ({ rights, sharing }, use) => (access & rights && this.refusers[use]) || (!(share & sharing) && this.users[use]),
    );
    if ((conflicts && takesPart(access)) || (this.imageCount > 0 && access & FILE_WRITE_DATA))
      throw new NtError(STATUS_SHARING_VIOLATION);
  }

  /** `change` is 1 for an open and -1 for its end. */
  count(access: number, share: number, change: number): void {
    if (!takesPart(access)) return;
    for (const [use, { rights, sharing }] of USES.entries()) {
      if (access & rights) this.users[use] += change;
      if (!(share & sharing)) this.refusers[use] += change;
    }
  }
}
