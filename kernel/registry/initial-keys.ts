// The registry of a freshly installed XP, as far as programs commonly look, and who may change it.
import { PROFILE_DIRECTORY, SYSTEM_ROOT } from '../io/path.js';
import { toFileTime } from '../ke/clock.js';
import { OS_VERSION } from '../ke/shared-data.js';
import type { Kernel } from '../kernel.js';
import { GENERIC_ALL, GENERIC_READ } from '../ob/access.js';
import { allow, type SecurityDescriptor } from '../rtl/descriptor.js';
import { ADMINISTRATORS, COMPUTER_NAME, LOCAL_SYSTEM, RESTRICTED_CODE, USER, USERS } from '../rtl/sid.js';
import { Key, splitKeyPath } from './key.js';
import { encodeValue } from './values.js';

export const MACHINE_KEY = 'MACHINE';
export const USERS_KEY = 'USER';
export const CURRENT_USER_KEY = `${USERS_KEY}\\${USER}`;
export const CLASSES_KEY = 'MACHINE\\SOFTWARE\\Classes';
const WINDOWS_NT = 'MACHINE\\SOFTWARE\\Microsoft\\Windows NT\\CurrentVersion';
const CONTROL_SET = 'MACHINE\\SYSTEM\\CurrentControlSet';
export const CURRENT_CONFIG_KEY = `${CONTROL_SET}\\Hardware Profiles\\Current`;
export const EXECUTION_OPTIONS_KEY = `${WINDOWS_NT}\\Image File Execution Options`;

type Contents = Record<string, Record<string, string | number | undefined>>;

function machineKeys(): Contents {
  const { major, minor, build, servicePack } = OS_VERSION;
  return {
    [WINDOWS_NT]: {
      ProductName: 'Microsoft Windows XP',
      CurrentVersion: `${major}.${minor}`,
      CurrentBuildNumber: String(build),
      CurrentType: 'Multiprocessor Free',
      CSDVersion: `Service Pack ${servicePack >>> 8}`,
      SystemRoot: SYSTEM_ROOT,
      RegisteredOwner: 'User',
    },
    [`${WINDOWS_NT}\\Winlogon`]: { Shell: 'Explorer.exe' },
    [`${WINDOWS_NT}\\Time Zones\\UTC`]: { Std: 'Coordinated Universal Time', Dlt: 'Coordinated Universal Time' },
    [`${WINDOWS_NT}\\ProfileList\\${USER}`]: { ProfileImagePath: PROFILE_DIRECTORY },
    [EXECUTION_OPTIONS_KEY]: {},
    'MACHINE\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion': {
      ProgramFilesDir: 'C:\\Program Files',
      CommonFilesDir: 'C:\\Program Files\\Common Files',
    },
    'MACHINE\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\App Paths': {},
    'MACHINE\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\Run': {},
    'MACHINE\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\Uninstall': {},
    'MACHINE\\SOFTWARE\\Microsoft\\Cryptography': { MachineGuid: '6d696e69-6e74-4000-8000-000000000001' },
    'MACHINE\\SOFTWARE\\Policies': {},
    [`${CLASSES_KEY}\\.exe`]: { '': 'exefile' },
    [`${CLASSES_KEY}\\.txt`]: { '': 'txtfile', 'Content Type': 'text/plain' },
    [`${CLASSES_KEY}\\CLSID`]: {},
    [`${CONTROL_SET}\\Control\\ComputerName\\ActiveComputerName`]: { ComputerName: COMPUTER_NAME },
    [`${CONTROL_SET}\\Control\\ComputerName\\ComputerName`]: { ComputerName: COMPUTER_NAME },
    [`${CONTROL_SET}\\Control\\Nls\\CodePage`]: { ACP: '1252', OEMCP: '437', MACCP: '10000' },
    [`${CONTROL_SET}\\Control\\ProductOptions`]: { ProductType: 'WinNT' },
    [`${CONTROL_SET}\\Control\\Session Manager\\Environment`]: { OS: 'Windows_NT', windir: '%SystemRoot%' },
    [`${CONTROL_SET}\\Control\\TimeZoneInformation`]: { Bias: 0, ActiveTimeBias: 0, TimeZoneKeyName: 'UTC' },
    [`${CONTROL_SET}\\Control\\Windows`]: { CSDVersion: servicePack },
    [`${CONTROL_SET}\\Services`]: {},
    [CURRENT_CONFIG_KEY]: {},
    'USER\\.DEFAULT': {},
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
    contents[`MACHINE\\HARDWARE\\DESCRIPTION\\System\\CentralProcessor\\${cpu}`] = PROCESSOR;
  for (const [image, values] of Object.entries(options.policy.executionOptions))
    contents[`${EXECUTION_OPTIONS_KEY}\\${image}`] = { Debugger: values.debugger, GlobalFlag: values.globalFlag };
  return contents;
}

function descriptor(writers: string[], readers: string[]): SecurityDescriptor {
  const dacl = [...writers.map((sid) => allow(sid, GENERIC_ALL)), ...readers.map((sid) => allow(sid, GENERIC_READ))];
  return { owner: ADMINISTRATORS, group: LOCAL_SYSTEM, dacl };
}

function keyAt(start: Key, path: string): Key {
  return splitKeyPath(path).reduce(
    (key, name) => key.find(name) ?? new Key(name, key, key.security, key.lastWriteTime),
    start,
  );
}

function fill(start: Key, contents: Contents): void {
  for (const [path, values] of Object.entries(contents)) {
    const key = keyAt(start, path);
    for (const [name, value] of Object.entries(values))
      if (value !== undefined) key.store(name, encodeValue(name, value));
  }
}

/** Only administrators may write outside the user's own hive, and restricted code may write nowhere. */
export function createInitialKeys(kernel: Kernel): Key {
  const protectedKeys = descriptor([LOCAL_SYSTEM, ADMINISTRATORS], [USERS, RESTRICTED_CODE]);
  const root = new Key('REGISTRY', undefined, protectedKeys, toFileTime(kernel.options.bootTime));
  fill(root, { ...machineKeys(), ...keysFromOptions(kernel) });
  const user = keyAt(root, CURRENT_USER_KEY);
  user.security = descriptor([USER, LOCAL_SYSTEM, ADMINISTRATORS], [RESTRICTED_CODE]);
  fill(user, userKeys());
  return root;
}
