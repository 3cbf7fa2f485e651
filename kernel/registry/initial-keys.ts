// The registry of a freshly installed XP, as far as programs commonly look, and who may change it.
import { OS_VERSION } from '../ke/constants.js';
import type { Kernel } from '../kernel.js';
import { GENERIC_ALL, GENERIC_READ } from '../ob/constants.js';
import { CONTAINER_INHERIT_ACE } from '../rtl/acl.js';
import { allow, type SecurityDescriptor } from '../rtl/descriptor.js';
import { PROFILE_DIRECTORY, SYSTEM_ROOT } from '../rtl/paths.js';
import { ADMINISTRATORS, COMPUTER_NAME, LOCAL_SYSTEM, RESTRICTED_CODE, USER, USERS } from '../rtl/sid.js';
import { toFileTime } from '../rtl/time.js';
import {
  CLASSES_KEY,
  CONTROL_SET_KEY,
  CURRENT_CONFIG_KEY,
  EXECUTION_OPTIONS_KEY,
  MACHINE_KEY,
  USERS_KEY,
  WINDOWS_NT_KEY,
} from './constants.js';
import { Key, splitKeyPath } from './key.js';
import { encodeValue } from './values.js';

type Contents = Record<string, Record<string, string | number | undefined>>;

function machineKeys(): Contents {
  const { major, minor, build, servicePack } = OS_VERSION;
  return {
    [WINDOWS_NT_KEY]: {
      ProductName: 'Microsoft Windows XP',
      CurrentVersion: `${major}.${minor}`,
      CurrentBuildNumber: String(build),
      CurrentType: 'Multiprocessor Free',
      CSDVersion: `Service Pack ${servicePack >>> 8}`,
      SystemRoot: SYSTEM_ROOT,
      RegisteredOwner: 'User',
    },
    [`${WINDOWS_NT_KEY}\\AeDebug`]: {},
    [`${WINDOWS_NT_KEY}\\Winlogon`]: { Shell: 'Explorer.exe' },
    [`${WINDOWS_NT_KEY}\\Time Zones\\UTC`]: { Std: 'Coordinated Universal Time', Dlt: 'Coordinated Universal Time' },
    [`${WINDOWS_NT_KEY}\\ProfileList\\${USER}`]: { ProfileImagePath: PROFILE_DIRECTORY },
    [EXECUTION_OPTIONS_KEY]: {},
    [`${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion`]: {
      ProgramFilesDir: 'C:\\Program Files',
      CommonFilesDir: 'C:\\Program Files\\Common Files',
    },
    [`${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\App Paths`]: {},
    [`${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\Run`]: {},
    [`${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\Uninstall`]: {},
    [`${MACHINE_KEY}\\SOFTWARE\\Microsoft\\Cryptography`]: { MachineGuid: '6d696e69-6e74-4000-8000-000000000001' },
    [`${MACHINE_KEY}\\SOFTWARE\\Policies`]: {},
    [`${CLASSES_KEY}\\.exe`]: { '': 'exefile' },
    [`${CLASSES_KEY}\\.txt`]: { '': 'txtfile', 'Content Type': 'text/plain' },
    [`${CLASSES_KEY}\\CLSID`]: {},
    [`${CONTROL_SET_KEY}\\Control\\ComputerName\\ActiveComputerName`]: { ComputerName: COMPUTER_NAME },
    [`${CONTROL_SET_KEY}\\Control\\ComputerName\\ComputerName`]: { ComputerName: COMPUTER_NAME },
    [`${CONTROL_SET_KEY}\\Control\\Nls\\CodePage`]: { ACP: '1252', OEMCP: '437', MACCP: '10000' },
    [`${CONTROL_SET_KEY}\\Control\\ProductOptions`]: { ProductType: 'WinNT' },
    [`${CONTROL_SET_KEY}\\Control\\Session Manager\\Environment`]: { OS: 'Windows_NT', windir: '%SystemRoot%' },
    [`${CONTROL_SET_KEY}\\Control\\TimeZoneInformation`]: { Bias: 0, ActiveTimeBias: 0, TimeZoneKeyName: 'UTC' },
    [`${CONTROL_SET_KEY}\\Control\\Windows`]: { CSDVersion: servicePack },
    [`${CONTROL_SET_KEY}\\Services\\Tcpip\\Parameters`]: { Hostname: COMPUTER_NAME.toLowerCase(), Domain: '' },
    [CURRENT_CONFIG_KEY]: {},
    [`${USERS_KEY}\\.DEFAULT`]: {},
  };
}

function userKeys(): Contents {
  const windows = 'Software\\Microsoft\\Windows\\CurrentVersion';
  return {
    'Control Panel\\International': { Locale: '00000409', sLanguage: 'ENU', sCountry: 'United States' },
    Console: {},
    Environment: {},
    'Software\\Classes': {},
    [`${windows}\\Run`]: {},
    [`${windows}\\Explorer\\Shell Folders`]: {
      AppData: `${PROFILE_DIRECTORY}\\Application Data`,
      'Local AppData': `${PROFILE_DIRECTORY}\\Local Settings\\Application Data`,
      Desktop: `${PROFILE_DIRECTORY}\\Desktop`,
      Personal: `${PROFILE_DIRECTORY}\\My Documents`,
    },
  };
}

const PROCESSOR = {
  Identifier: 'x86 Family 6 Model 26 Stepping 5',
  VendorIdentifier: 'GenuineIntel',
  ProcessorNameString: 'minint virtual x86 processor',
  '~MHz': 1000,
};

function keysFromOptions({ options }: Kernel): Contents {
  const contents: Contents = {};
  for (let cpu = 0; cpu < options.cpus; cpu++)
    contents[`${MACHINE_KEY}\\HARDWARE\\DESCRIPTION\\System\\CentralProcessor\\${cpu}`] = PROCESSOR;
  for (const [image, values] of Object.entries(options.policy.executionOptions))
    contents[`${EXECUTION_OPTIONS_KEY}\\${image}`] = { Debugger: values.debugger, GlobalFlag: values.globalFlag };
  return contents;
}

function descriptor(writers: string[], readers: string[]): SecurityDescriptor {
  const dacl = [
    ...writers.map((sid) => allow(sid, GENERIC_ALL, CONTAINER_INHERIT_ACE)),
    ...readers.map((sid) => allow(sid, GENERIC_READ, CONTAINER_INHERIT_ACE)),
  ];
  return { owner: ADMINISTRATORS, group: LOCAL_SYSTEM, dacl };
}

/** A path from the root begins with its name. */
function keyAt(start: Key, path: string): Key {
  return splitKeyPath(path)
    .slice(start.parent ? 0 : 1)
    .reduce((key, name) => key.child(name) ?? new Key(name, key, key.security, key.lastWriteTime), start);
}

function fill(start: Key, contents: Contents): void {
  for (const [path, values] of Object.entries(contents)) {
    const key = keyAt(start, path);
    for (const [name, value] of Object.entries(values)) if (value !== undefined) key.store(encodeValue(name, value));
  }
}

/** Only administrators may write outside the user's own hive, and restricted code may write nowhere. */
export function createInitialKeys(kernel: Kernel): Key {
  const protectedKeys = descriptor([LOCAL_SYSTEM, ADMINISTRATORS], [USERS, RESTRICTED_CODE]);
  const root = new Key('REGISTRY', undefined, protectedKeys, toFileTime(kernel.options.bootTime));
  fill(root, { ...machineKeys(), ...keysFromOptions(kernel) });
  const user = keyAt(root, `${USERS_KEY}\\${USER}`);
  user.security = descriptor([USER, LOCAL_SYSTEM, ADMINISTRATORS], [RESTRICTED_CODE]);
  fill(user, userKeys());
  return root;
}
