// Names for the numbers that functions take, from the constants that the system itself is written with.
import * as io from '../../kernel/io/constants.js';
import * as sockets from '../../kernel/io/sockets/constants.js';
import * as mm from '../../kernel/mm/constants.js';
import * as ob from '../../kernel/ob/constants.js';
import * as ps from '../../kernel/ps/constants.js';
import * as reg from '../../kernel/registry/constants.js';
import * as subsystem from '../../kernel/subsystem/constants.js';

interface Family {
  /** Of its members' names. */
  pattern: RegExp;
  /** Whether a value is a sum of members. */
  areFlags?: boolean;
}

/** Those that only the DLLs know. */
const WIN32 = {
  CREATE_NEW: 1,
  CREATE_ALWAYS: 2,
  OPEN_EXISTING: 3,
  OPEN_ALWAYS: 4,
  TRUNCATE_EXISTING: 5,
  FILE_BEGIN: 0,
  FILE_CURRENT: 1,
  FILE_END: 2,
  FILE_FLAG_BACKUP_SEMANTICS: 0x2000000,
  FILE_FLAG_DELETE_ON_CLOSE: 0x4000000,
  FILE_FLAG_SEQUENTIAL_SCAN: 0x8000000,
  FILE_FLAG_RANDOM_ACCESS: 0x10000000,
  FILE_FLAG_NO_BUFFERING: 0x20000000,
  FILE_FLAG_OVERLAPPED: 0x40000000,
  FILE_FLAG_WRITE_THROUGH: 0x80000000,
  INFINITE: 0xffffffff,
  HKEY_CLASSES_ROOT: 0x80000000,
  HKEY_CURRENT_USER: 0x80000001,
  HKEY_LOCAL_MACHINE: 0x80000002,
  HKEY_USERS: 0x80000003,
  KEY_ALL_ACCESS: 0xf003f,
  STD_INPUT_HANDLE: 0xfffffff6,
  STD_OUTPUT_HANDLE: 0xfffffff5,
  STD_ERROR_HANDLE: 0xfffffff4,
};

const STANDARD = 'GENERIC_\\w+|DELETE|READ_CONTROL|WRITE_DAC|WRITE_OWNER|SYNCHRONIZE|MAXIMUM_ALLOWED';
const flags = (names: string): Family => ({ pattern: new RegExp(`^(${names})$`), areFlags: true });

const FAMILIES = {
  REG: { pattern: /^REG_(NONE|\w*SZ|BINARY|.WORD|LINK)$/ },
  HKEY: { pattern: /^HKEY_/ },
  STD: { pattern: /^STD_\w+_HANDLE$/ },
  TIMEOUT: { pattern: /^INFINITE$/ },
  DISPOSITION: { pattern: /^(CREATE_NEW|\w+_ALWAYS|\w+_EXISTING)$/ },
  ORIGIN: { pattern: /^FILE_(BEGIN|CURRENT|END)$/ },
  PAGE: flags('PAGE_(NOACCESS|READ\\w+|WRITE\\w+|EXECUTE\\w*|GUARD|NOCACHE)'),
  MEM: flags('MEM_(COMMIT|RESERVE|DECOMMIT|RELEASE|RESET|TOP_DOWN|WRITE_WATCH)'),
  SHARE: flags('FILE_SHARE_(READ|WRITE|DELETE)'),
  ATTRIBUTES: flags('FILE_(ATTRIBUTE|FLAG)_\\w+'),
  CREATION: flags('CREATE_(SUSPENDED|NEW_\\w+|NO_WINDOW|UNICODE_\\w+)|DEBUG_(ONLY_THIS_)?PROCESS|DETACHED_PROCESS'),
  FAMILY: { pattern: /^AF_/ },
  SOCKET: { pattern: /^SOCK_/ },
  PROTOCOL: { pattern: /^IPPROTO_/ },
  PROCESS: flags(`PROCESS_(ALL_ACCESS|TERMINATE|CREATE_(THREAD|PROCESS)|(VM|DUP|SET|QUERY|SUSPEND)_\\w+)|${STANDARD}`),
  THREAD: flags(`THREAD_(ALL_ACCESS|TERMINATE|IMPERSONATE|([GS]ET|QUERY|SUSPEND)_\\w+)|${STANDARD}`),
  ACCESS: flags(STANDARD),
  KEY: flags(`KEY_\\w+|${STANDARD}`),
} satisfies Record<string, Family>;

export type FamilyName = keyof typeof FAMILIES;

const members = new Map<Family, [string, number][]>();

/** The largest first, so that a name for several bits is preferred. */
function membersOf(family: Family): [string, number][] {
  const found =
    members.get(family) ??
    Object.entries<unknown>({ ...io, ...sockets, ...mm, ...ob, ...ps, ...reg, ...subsystem, ...WIN32 })
      .filter(([name, value]) => typeof value === 'number' && family.pattern.test(name))
      .map(([name, value]): [string, number] => [name, Number(value) >>> 0])
      .sort(([, a], [, b]) => b - a);
  members.set(family, found);
  return found;
}

/** Such as `MEM_RESERVE|MEM_COMMIT`. Bits with no name follow as a number. */
export function nameOfConstant(name: FamilyName, value: number): string | undefined {
  const family: Family = FAMILIES[name];
  if (!family.areFlags) return membersOf(family).find(([, each]) => each === value >>> 0)?.[0];
  const names: string[] = [];
  let rest = value >>> 0;
  for (const [member, bits] of membersOf(family)) {
    if (bits === 0 || (rest & bits) >>> 0 !== bits) continue;
    names.push(member);
    rest = (rest & ~bits) >>> 0;
  }
  return names.length === 0 ? undefined : [...names, ...(rest ? [`0x${rest.toString(16)}`] : [])].join('|');
}
