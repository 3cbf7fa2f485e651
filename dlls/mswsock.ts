// Microsoft's extensions to Winsock: overlapped accepting and connecting, and sending a file.
import { Afd } from '../kernel/io/sockets/constants.js';
import { Win32Error } from '../kernel/rtl/errors.js';
import { internal, type SystemDll, stdcall, succeeds } from './api/index.js';
import { begin } from './ws2_32/afd.js';
import { RETURNS_FALSE, WSAEINVAL } from './ws2_32/errors.js';
import { oneBuffer } from './ws2_32/transfers.js';
import { transmitFile } from './ws2_32/transmit.js';

/** In AcceptEx's buffer, each address follows its length. */
const LENGTH_SIZE = 4;

export const mswsock: SystemDll = {
  name: 'mswsock.dll',
  base: 0x71a50000,
  dependencies: ['kernel32.dll', 'ws2_32.dll'],
  declarations: () => [
    stdcall(
      `BOOL AcceptEx(SOCKET sListenSocket, SOCKET sAcceptSocket, PVOID lpOutputBuffer, DWORD dwReceiveDataLength,
        DWORD dwLocalAddressLength, DWORD dwRemoteAddressLength, _Out_opt_ LPDWORD lpdwBytesReceived,
        LPOVERLAPPED lpOverlapped)`,
      (call, listener, Handle, buffer, length, NameLength, Value, count, overlapped) => {
        if (!overlapped) throw new Win32Error(WSAEINVAL);
        const fields = { ...oneBuffer(call, buffer, length), Handle, Name: buffer + length, NameLength, Value };
        return succeeds(begin(call, listener, Afd.AcceptInto, fields, { count, overlapped }));
      },
      RETURNS_FALSE,
    ),
    stdcall(
      `void GetAcceptExSockaddrs(PVOID lpOutputBuffer, DWORD dwReceiveDataLength, DWORD dwLocalAddressLength,
        _Ignored_ DWORD dwRemoteAddressLength, _Out_ PVOID* LocalSockaddr, _Out_ LPINT LocalSockaddrLength,
        _Out_ PVOID* RemoteSockaddr, _Out_ LPINT RemoteSockaddrLength)`,
      ({ memory }, buffer, length, room, local, localLength, remote, remoteLength) => {
        const start = buffer + length;
        if (room) [local.value, localLength.value] = [start + LENGTH_SIZE, memory.u32(start)];
        [remote.value, remoteLength.value] = [start + room + LENGTH_SIZE, memory.u32(start + room)];
      },
    ),
    stdcall(
      `BOOL TransmitFile(SOCKET hSocket, HANDLE hFile, DWORD nNumberOfBytesToWrite, _Ignored_ DWORD nNumberOfBytesPerSend,
        LPOVERLAPPED lpOverlapped, PVOID lpTransmitBuffers, DWORD dwFlags)`,
      transmitFile,
      RETURNS_FALSE,
    ),
    internal(
      stdcall(
        `BOOL ConnectEx(SOCKET s, sockaddr* name, int namelen, PVOID lpSendBuffer, DWORD dwSendDataLength,
          _Out_opt_ LPDWORD lpdwBytesSent, LPOVERLAPPED lpOverlapped)`,
        (call, socket, Name, NameLength, buffer, length, count, overlapped) => {
          if (!overlapped) throw new Win32Error(WSAEINVAL);
          const fields = { ...oneBuffer(call, buffer, buffer ? length : 0), Name, NameLength };
          return succeeds(begin(call, socket, Afd.Connect, fields, { count, overlapped }));
        },
        RETURNS_FALSE,
      ),
    ),
  ],
};
