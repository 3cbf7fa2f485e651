// WinINet, on a machine with no network.
import { unimplemented, Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_FILE_NOT_FOUND, ERROR_INVALID_PARAMETER } from '../../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from '../api/index.js';
import * as net from './handles.js';

const INTERNET_SERVICE_HTTP = 3;
const INTERNET_CONNECTION_OFFLINE = 0x20;
const ERROR_NOT_CONNECTED = 2250;

const functions: Declaration[] = [
  stdcall(
    'HINTERNET InternetOpen[AW](_Ignored_ LPCTSTR lpszAgent, _Ignored_ DWORD dwAccessType, _Ignored_ LPCTSTR lpszProxy, _Ignored_ LPCTSTR lpszProxyBypass, _Ignored_ DWORD dwFlags)',
    net.openSession,
  ),
  stdcall('BOOL InternetCloseHandle(HINTERNET hInternet)', net.closeHandle),
  // Only HTTP puts off connecting until a request is sent.
  stdcall(
    'HINTERNET InternetConnect[AW](HINTERNET hInternet, LPCTSTR lpszServerName, _Ignored_ WORD nServerPort, _Ignored_ LPCTSTR lpszUserName, _Ignored_ LPCTSTR lpszPassword, DWORD dwService, _Ignored_ DWORD dwFlags, _Ignored_ DWORD_PTR dwContext)',
    (call, session, host, service) => {
      net.expectKind(call, session, 'session');
      return service === INTERNET_SERVICE_HTTP || !host ? net.connect(call, session, host) : net.failToReach(host);
    },
  ),
  stdcall(
    'HINTERNET InternetOpenUrl[AW](HINTERNET hInternet, LPCTSTR lpszUrl, _Ignored_ PCTSTR lpszHeaders, _Ignored_ DWORD dwHeadersLength, _Ignored_ DWORD dwFlags, _Ignored_ DWORD_PTR dwContext)',
    (call, session, url) => {
      net.expectKind(call, session, 'session');
      if (!url) throw new Win32Error(ERROR_INVALID_PARAMETER);
      if (/^file:/i.test(url)) throw unimplemented('a file: URL');
      if (!net.hostIn(url)) throw new Win32Error(net.InternetError.UnrecognizedScheme);
      return net.failToReach(net.hostIn(url));
    },
  ),
  stdcall(
    'HINTERNET HttpOpenRequest[AW](HINTERNET hConnect, _Ignored_ LPCTSTR lpszVerb, _Ignored_ LPCTSTR lpszObjectName, _Ignored_ LPCTSTR lpszVersion, _Ignored_ LPCTSTR lpszReferrer, _Ignored_ PVOID lplpszAcceptTypes, _Ignored_ DWORD dwFlags, _Ignored_ DWORD_PTR dwContext)',
    net.openRequest,
  ),
  stdcall(
    'BOOL HttpAddRequestHeaders[AW](HINTERNET hRequest, _Ignored_ PCTSTR lpszHeaders, _Ignored_ DWORD dwHeadersLength, _Ignored_ DWORD dwModifiers)',
    (call, request) => !!net.expectKind(call, request, 'request'),
  ),
  stdcall(
    'BOOL HttpSendRequest[AW](HINTERNET hRequest, _Ignored_ PCTSTR lpszHeaders, _Ignored_ DWORD dwHeadersLength, _Ignored_ LPCVOID lpOptional, _Ignored_ DWORD dwOptionalLength)',
    net.send,
  ),
  stdcall(
    'BOOL HttpSendRequestEx[AW](HINTERNET hRequest, _Ignored_ PVOID lpBuffersIn, _Ignored_ PVOID lpBuffersOut, _Ignored_ DWORD dwFlags, _Ignored_ DWORD_PTR dwContext)',
    net.send,
  ),
  stdcall(
    'BOOL HttpQueryInfo[AW](HINTERNET hRequest, _Ignored_ DWORD dwInfoLevel, _Ignored_ LPVOID lpBuffer, _Ignored_ LPDWORD lpdwBufferLength, _Ignored_ LPDWORD lpdwIndex)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL InternetReadFile(HINTERNET hFile, _Ignored_ LPVOID lpBuffer, _Ignored_ DWORD dwNumberOfBytesToRead, _Out_opt_ LPDWORD lpdwNumberOfBytesRead)',
    (call, request, count) => {
      count.value = 0;
      return net.needsResponse(call, request);
    },
  ),
  stdcall(
    'BOOL InternetWriteFile(HINTERNET hFile, _Ignored_ LPCVOID lpBuffer, _Ignored_ DWORD dwNumberOfBytesToWrite, _Ignored_ LPDWORD lpdwNumberOfBytesWritten)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL InternetQueryDataAvailable(HINTERNET hFile, _Ignored_ LPDWORD lpdwNumberOfBytesAvailable, _Ignored_ DWORD dwFlags, _Ignored_ DWORD_PTR dwContext)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL InternetSetOption[AW](HINTERNET hInternet, _Ignored_ DWORD dwOption, _Ignored_ LPVOID lpBuffer, _Ignored_ DWORD dwBufferLength)',
    net.acceptSetting,
  ),
  stdcall('BOOL InternetGetConnectedState(_Out_opt_ LPDWORD lpdwFlags, _Ignored_ DWORD dwReserved)', (_call, flags) => {
    flags.value = INTERNET_CONNECTION_OFFLINE;
    return false;
  }),
  stdcall(
    'BOOL InternetCheckConnection[AW](_Ignored_ LPCTSTR lpszUrl, _Ignored_ DWORD dwFlags, _Ignored_ DWORD dwReserved)',
    () => {
      throw new Win32Error(ERROR_NOT_CONNECTED);
    },
  ),
  stdcall('DWORD InternetAttemptConnect(_Ignored_ DWORD dwReserved)', () => ERROR_NOT_CONNECTED),
  stdcall('BOOL DeleteUrlCacheEntry[AW](_Ignored_ LPCTSTR lpszUrlName)', () => {
    throw new Win32Error(ERROR_FILE_NOT_FOUND);
  }),
];

export const wininet: SystemDll = {
  name: 'wininet.dll',
  base: 0x3d930000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
