// Automation's types. Programs import this DLL by ordinal.
import type { SystemDll } from '../api/index.js';
import { withOrdinals } from '../api/names.js';
import { safeArrays } from './safe-arrays.js';
import { basicStrings } from './strings.js';
import { variants } from './variants.js';

const ORDINALS = `SysAllocString=2 SysReAllocString=3 SysAllocStringLen=4 SysReAllocStringLen=5 SysFreeString=6
  SysStringLen=7 VariantInit=8 VariantClear=9 VariantCopy=10 VariantCopyInd=11 VariantChangeType=12 SafeArrayCreate=15
  SafeArrayDestroy=16 SafeArrayGetDim=17 SafeArrayGetElemsize=18 SafeArrayGetUBound=19 SafeArrayGetLBound=20
  SafeArrayLock=21 SafeArrayUnlock=22 SafeArrayAccessData=23 SafeArrayUnaccessData=24 SafeArrayGetElement=25
  SafeArrayPutElement=26 SafeArrayCopy=27 SafeArrayAllocDescriptor=36 SafeArrayAllocData=37
  SafeArrayDestroyDescriptor=38 SafeArrayDestroyData=39 SafeArrayRedim=40 SafeArrayGetVartype=77
  VariantChangeTypeEx=147 SafeArrayPtrOfIndex=148 SysStringByteLen=149 SysAllocStringByteLen=150
  SystemTimeToVariantTime=184 VariantTimeToSystemTime=185 GetErrorInfo=200 SafeArrayCreateVector=411`;

export const oleaut32: SystemDll = {
  name: 'oleaut32.dll',
  base: 0x77120000,
  dependencies: ['kernel32.dll'],
  declarations: () => withOrdinals([...basicStrings, ...variants, ...safeArrays], ORDINALS),
};
