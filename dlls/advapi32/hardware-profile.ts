// The machine's one hardware profile.
import { type Declaration, stdcall } from '../api/index.js';

/** Both docked and undocked, which means that it has no dock. */
const DOCKINFO_UNSUPPORTED = 3;
const HW_PROFILE_GUIDLEN = 39;
const GUID = '{6d696e69-6e74-4000-8000-000000000001}';

export const hardwareProfile: Declaration = stdcall(
  'BOOL GetCurrentHwProfile[AW](LPHW_PROFILE_INFO lpHwProfileInfo)',
  ({ memory, text }, address) => {
    memory.setU32(address, DOCKINFO_UNSUPPORTED);
    text.write(memory, address + 4, GUID);
    text.write(memory, address + 4 + HW_PROFILE_GUIDLEN * text.unit, 'Profile 1');
    return true;
  },
);
