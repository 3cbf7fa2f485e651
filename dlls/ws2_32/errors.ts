// Winsock's error codes, and which status becomes which.
import * as status from '../../kernel/rtl/status.js';
import { ERROR_NOACCESS } from '../../kernel/rtl/winerror.js';
import type { ApiOptions } from '../api/index.js';

export const WSA_OPERATION_ABORTED = 995;
export const WSA_IO_INCOMPLETE = 996;
export const WSA_IO_PENDING = 997;
export const WSAEINTR = 10004;
export const WSAEFAULT = 10014;
export const WSAEINVAL = 10022;
export const WSAENOTSOCK = 10038;
export const WSAEPROTONOSUPPORT = 10043;
export const WSAESOCKTNOSUPPORT = 10044;
export const WSAEOPNOTSUPP = 10045;
export const WSAEAFNOSUPPORT = 10047;
export const WSAECONNABORTED = 10053;
export const WSAECONNRESET = 10054;
export const WSAENOBUFS = 10055;
export const WSAVERNOTSUPPORTED = 10092;
export const WSANOTINITIALISED = 10093;
export const WSATYPE_NOT_FOUND = 10109;
export const WSAHOST_NOT_FOUND = 11001;
export const WSANO_DATA = 11004;
const WSAEACCES = 10013;
const WSAEWOULDBLOCK = 10035;
const WSAEMSGSIZE = 10040;
const WSAENOPROTOOPT = 10042;
const WSAEADDRINUSE = 10048;
const WSAEADDRNOTAVAIL = 10049;
const WSAENETUNREACH = 10051;
const WSAEISCONN = 10056;
const WSAENOTCONN = 10057;
const WSAESHUTDOWN = 10058;
const WSAETIMEDOUT = 10060;
const WSAECONNREFUSED = 10061;

const ERRORS = new Map([
  [status.STATUS_SUCCESS, 0],
  [status.STATUS_PENDING, WSA_IO_PENDING],
  [status.STATUS_CANCELLED, WSA_OPERATION_ABORTED],
  [status.STATUS_ACCESS_DENIED, WSAEACCES],
  [status.STATUS_ACCESS_VIOLATION, WSAEFAULT],
  [status.STATUS_BUFFER_TOO_SMALL, WSAEFAULT],
  [status.STATUS_DEVICE_NOT_READY, WSAEWOULDBLOCK],
  [status.STATUS_INVALID_HANDLE, WSAENOTSOCK],
  [status.STATUS_OBJECT_TYPE_MISMATCH, WSAENOTSOCK],
  [status.STATUS_INVALID_DEVICE_REQUEST, WSAENOTSOCK],
  [status.STATUS_BUFFER_OVERFLOW, WSAEMSGSIZE],
  [status.STATUS_INVALID_BUFFER_SIZE, WSAEMSGSIZE],
  [status.STATUS_INVALID_INFO_CLASS, WSAENOPROTOOPT],
  [status.STATUS_NOT_SUPPORTED, WSAEOPNOTSUPP],
  [status.STATUS_INVALID_ADDRESS, WSAEAFNOSUPPORT],
  [status.STATUS_ADDRESS_ALREADY_EXISTS, WSAEADDRINUSE],
  [status.STATUS_INVALID_ADDRESS_COMPONENT, WSAEADDRNOTAVAIL],
  [status.STATUS_NETWORK_UNREACHABLE, WSAENETUNREACH],
  [status.STATUS_CONNECTION_RESET, WSAECONNRESET],
  [status.STATUS_PORT_UNREACHABLE, WSAECONNRESET],
  [status.STATUS_INSUFFICIENT_RESOURCES, WSAENOBUFS],
  [status.STATUS_QUOTA_EXCEEDED, WSAENOBUFS],
  [status.STATUS_TOO_MANY_ADDRESSES, WSAENOBUFS],
  [status.STATUS_CONNECTION_ACTIVE, WSAEISCONN],
  [status.STATUS_INVALID_CONNECTION, WSAENOTCONN],
  [status.STATUS_PIPE_DISCONNECTED, WSAESHUTDOWN],
  [status.STATUS_IO_TIMEOUT, WSAETIMEDOUT],
  [status.STATUS_CONNECTION_REFUSED, WSAECONNREFUSED],
]);

export const errorOf = (code: number): number => ERRORS.get(code) ?? WSAEINVAL;

/** Winsock turns a bad pointer into an error. */
function failingWith(result: (error: number) => number): ApiOptions {
  return {
    probes: true,
    failure(call, code) {
      call.lastError = code === ERROR_NOACCESS ? WSAEFAULT : code;
      return result(call.lastError);
    },
  };
}

export const SOCKET_ERROR = failingWith(() => -1);
export const RETURNS_FALSE = failingWith(() => 0);
/** These both return their error and set it. */
export const RETURNS_ERROR = failingWith((error) => error);
