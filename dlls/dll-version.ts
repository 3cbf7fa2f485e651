// DllGetVersion, by which programs learn which of the shell's functions they can count on.
import { type Declaration, stdcall } from './api/index.js';
import { E_INVALIDARG, S_OK } from './hresult.js';
import { dwordBytes } from './results.js';

const [DLLVERSIONINFO_SIZE, DLLVERSIONINFO2_SIZE] = [20, 32];
const DLLVER_PLATFORM_NT = 2;
const [BUILD, REVISION] = [2900, 5512];

export const dllVersion = (major: number, minor: number): Declaration =>
  stdcall('HRESULT DllGetVersion(DLLVERSIONINFO* pdvi)', ({ memory }, address) => {
    const size = address && memory.u32(address);
    if (size !== DLLVERSIONINFO_SIZE && size !== DLLVERSIONINFO2_SIZE) return E_INVALIDARG;
    const fields = dwordBytes(
      size,
      major,
      minor,
      BUILD,
      DLLVER_PLATFORM_NT,
      0,
      (BUILD << 16) | REVISION,
      (major << 16) | minor,
    );
    memory.write(address, fields.subarray(0, size));
    return S_OK;
  });
