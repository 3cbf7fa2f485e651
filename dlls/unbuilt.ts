// DLLs of XP's that have no function here yet. They load, and their exports fail as absent or stop the run by name.
import { absentFrom } from './absent.js';
import type { SystemDll } from './api/index.js';

const BASES = {
  'authz.dll': 0x776c0000,
  'comdlg32.dll': 0x763b0000,
  'dnsapi.dll': 0x76f20000,
  'imagehlp.dll': 0x76c90000,
  'imm32.dll': 0x76390000,
  'msimg32.dll': 0x76380000,
  'oleacc.dll': 0x74c80000,
  'opengl32.dll': 0x5ed00000,
  'rasapi32.dll': 0x76ee0000,
  'setupapi.dll': 0x77920000,
  'winspool.drv': 0x73000000,
  'wintrust.dll': 0x76c30000,
  'wtsapi32.dll': 0x76f50000,
};

export const unbuiltDlls: SystemDll[] = Object.entries(BASES).map(([name, base]) => ({
  name,
  base,
  dependencies: ['kernel32.dll'],
  declarations: () => absentFrom(name.replace('.dll', '')),
}));
