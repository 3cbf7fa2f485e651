// WinHTTP, on a machine with no network.
import { type Declaration, type SystemDll, stdcall } from '../api/index.js';
import * as net from './handles.js';

const functions: Declaration[] = [
  stdcall('BOOL WinHttpCheckPlatform()', () => true),
  stdcall(
    'HINTERNET WinHttpOpen(_Ignored_ LPCWSTR pszAgentW, _Ignored_ DWORD dwAccessType, _Ignored_ LPCWSTR pszProxyW, _Ignored_ LPCWSTR pszProxyBypassW, _Ignored_ DWORD dwFlags)',
    net.openSession,
  ),
  stdcall('BOOL WinHttpCloseHandle(HINTERNET hInternet)', net.closeHandle),
  stdcall(
    'HINTERNET WinHttpConnect(HINTERNET hSession, LPCWSTR pswzServerName, _Ignored_ WORD nServerPort, _Ignored_ DWORD dwReserved)',
    net.connect,
  ),
  stdcall(
    'HINTERNET WinHttpOpenRequest(HINTERNET hConnect, _Ignored_ LPCWSTR pwszVerb, _Ignored_ LPCWSTR pwszObjectName, _Ignored_ LPCWSTR pwszVersion, _Ignored_ LPCWSTR pwszReferrer, _Ignored_ PVOID ppwszAcceptTypes, _Ignored_ DWORD dwFlags)',
    net.openRequest,
  ),
  stdcall(
    'BOOL WinHttpAddRequestHeaders(HINTERNET hRequest, _Ignored_ PCWSTR lpszHeaders, _Ignored_ DWORD dwHeadersLength, _Ignored_ DWORD dwModifiers)',
    (call, request) => !!net.expectKind(call, request, 'request'),
  ),
  stdcall(
    'BOOL WinHttpSendRequest(HINTERNET hRequest, _Ignored_ PCWSTR lpszHeaders, _Ignored_ DWORD dwHeadersLength, _Ignored_ LPCVOID lpOptional, _Ignored_ DWORD dwOptionalLength, _Ignored_ DWORD dwTotalLength, _Ignored_ DWORD_PTR dwContext)',
    net.send,
  ),
  stdcall('BOOL WinHttpReceiveResponse(HINTERNET hRequest, _Ignored_ LPVOID lpReserved)', net.needsResponse),
  stdcall(
    'BOOL WinHttpQueryDataAvailable(HINTERNET hRequest, _Ignored_ LPDWORD lpdwNumberOfBytesAvailable)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL WinHttpQueryHeaders(HINTERNET hRequest, _Ignored_ DWORD dwInfoLevel, _Ignored_ LPCWSTR pwszName, _Ignored_ LPVOID lpBuffer, _Ignored_ LPDWORD lpdwBufferLength, _Ignored_ LPDWORD lpdwIndex)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL WinHttpReadData(HINTERNET hRequest, _Ignored_ LPVOID lpBuffer, _Ignored_ DWORD dwNumberOfBytesToRead, _Ignored_ LPDWORD lpdwNumberOfBytesRead)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL WinHttpWriteData(HINTERNET hRequest, _Ignored_ LPCVOID lpBuffer, _Ignored_ DWORD dwNumberOfBytesToWrite, _Ignored_ LPDWORD lpdwNumberOfBytesWritten)',
    net.needsResponse,
  ),
  stdcall(
    'BOOL WinHttpSetOption(HINTERNET hInternet, _Ignored_ DWORD dwOption, _Ignored_ LPVOID lpBuffer, _Ignored_ DWORD dwBufferLength)',
    net.acceptSetting,
  ),
  stdcall(
    'BOOL WinHttpSetTimeouts(HINTERNET hInternet, _Ignored_ int nResolveTimeout, _Ignored_ int nConnectTimeout, _Ignored_ int nSendTimeout, _Ignored_ int nReceiveTimeout)',
    (call, handle) => !!net.handlesOf(call).get(handle),
  ),
];

export const winhttp: SystemDll = {
  name: 'winhttp.dll',
  base: 0x4d4f0000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
