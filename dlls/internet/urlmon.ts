// urlmon's downloads, on a machine with no network.
import { unimplemented } from '../../kernel/rtl/errors.js';
import { type Call, type Declaration, type SystemDll, stdcall } from '../api/index.js';
import { E_INVALIDARG } from '../hresult.js';
import { hostIn } from './handles.js';

const INET_E_RESOURCE_NOT_FOUND = 0x800c0005;
const INET_E_UNKNOWN_PROTOCOL = 0x800c000d;

function download(_call: Call, url: string | null): number {
  if (!url) return E_INVALIDARG;
  if (/^(file|[a-z]):/i.test(url)) throw unimplemented('downloading a local file');
  return hostIn(url) ? INET_E_RESOURCE_NOT_FOUND : INET_E_UNKNOWN_PROTOCOL;
}

const functions: Declaration[] = [
  stdcall(
    'HRESULT URLDownloadToFile[AW](_Ignored_ LPUNKNOWN pCaller, LPCTSTR szURL, _Ignored_ LPCTSTR szFileName, _Ignored_ DWORD dwReserved, _Ignored_ PVOID lpfnCB)',
    download,
  ),
  stdcall(
    'HRESULT URLDownloadToCacheFile[AW](_Ignored_ LPUNKNOWN lpUnkcaller, LPCTSTR szURL, _Ignored_ LPTSTR szFileName, _Ignored_ DWORD cchFileName, _Ignored_ DWORD dwReserved, _Ignored_ PVOID pBSC)',
    download,
  ),
  stdcall(
    'HRESULT URLOpenBlockingStream[AW](_Ignored_ LPUNKNOWN pCaller, LPCTSTR szURL, _Ignored_ PVOID ppStream, _Ignored_ DWORD dwReserved, _Ignored_ PVOID lpfnCB)',
    download,
  ),
  stdcall(
    'HRESULT URLOpenStream[AW](_Ignored_ LPUNKNOWN pCaller, LPCTSTR szURL, _Ignored_ DWORD dwReserved, _Ignored_ PVOID lpfnCB)',
    download,
  ),
];

export const urlmon: SystemDll = {
  name: 'urlmon.dll',
  base: 0x7e1e0000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
