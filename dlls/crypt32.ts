// The system's certificate stores, all of which are empty.
import { unimplemented, Win32Error } from '../kernel/rtl/errors.js';
import { type Call, type Declaration, type SystemDll, stdcall } from './api/index.js';
import { E_INVALIDARG } from './hresult.js';
import { GuestObjects } from './ntdll/heap/guest-objects.js';

const CRYPT_E_NOT_FOUND = 0x80092004;
const CERT_STORE_PROV_MEMORY = 2;
const CERT_STORE_PROV_SYSTEM_A = 9;
const CERT_STORE_PROV_SYSTEM_W = 10;
const EMPTY_PROVIDERS = [CERT_STORE_PROV_MEMORY, CERT_STORE_PROV_SYSTEM_A, CERT_STORE_PROV_SYSTEM_W];

class Stores extends GuestObjects<null> {
  protected readonly error = E_INVALIDARG;
}

const open = (call: Call): number => call.process.state(Stores).add(null);

function findNothing(call: Call, store: number): never {
  call.process.state(Stores).get(store);
  throw new Win32Error(CRYPT_E_NOT_FOUND);
}

const functions: Declaration[] = [
  stdcall(
    'HCERTSTORE CertOpenSystemStore[AW](_Ignored_ HCRYPTPROV hProv, _Ignored_ LPCTSTR szSubsystemProtocol)',
    open,
  ),
  stdcall(
    'HCERTSTORE CertOpenStore(LPSTR lpszStoreProvider, _Ignored_ DWORD dwEncodingType, _Ignored_ HCRYPTPROV hCryptProv, _Ignored_ DWORD dwFlags, _Ignored_ void* pvPara)',
    (call, provider) => {
      if (!EMPTY_PROVIDERS.includes(provider)) throw unimplemented('reading certificates');
      return open(call);
    },
  ),
  stdcall(
    'BOOL CertCloseStore(HCERTSTORE hCertStore, _Ignored_ DWORD dwFlags)',
    (call, store) => store === 0 || call.process.state(Stores).delete(store),
  ),
  stdcall(
    'PCCERT_CONTEXT CertEnumCertificatesInStore(HCERTSTORE hCertStore, _Ignored_ PCCERT_CONTEXT pPrevCertContext)',
    findNothing,
  ),
  stdcall(
    'PCCRL_CONTEXT CertEnumCRLsInStore(HCERTSTORE hCertStore, _Ignored_ PCCRL_CONTEXT pPrevCrlContext)',
    findNothing,
  ),
  stdcall(
    `PCCERT_CONTEXT CertFindCertificateInStore(HCERTSTORE hCertStore, _Ignored_ DWORD dwCertEncodingType, _Ignored_ DWORD dwFindFlags,
      _Ignored_ DWORD dwFindType, _Ignored_ void* pvFindPara, _Ignored_ PCCERT_CONTEXT pPrevCertContext)`,
    findNothing,
  ),
  // No context is ever made, so only NULL can be passed.
  stdcall('BOOL CertFreeCertificateContext|CertFreeCRLContext(_Ignored_ PCCERT_CONTEXT pCertContext)', () => true),
];

export const crypt32: SystemDll = {
  name: 'crypt32.dll',
  base: 0x77a80000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
