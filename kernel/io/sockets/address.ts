// Internet addresses with their ports, and the sockaddr structures that hold them.
import type { Memory } from '../../../emulator/memory.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_ACCESS_VIOLATION, STATUS_INVALID_ADDRESS } from '../../rtl/status.js';
import { AF_INET, sizeOfAddress } from './constants.js';

export interface Address {
  /** Four decimal numbers, also for an IPv4 address that is mapped into IPv6; or eight hexadecimal ones. */
  host: string;
  port: number;
}

const [ANY4, LOOPBACK4] = ['0.0.0.0', '127.0.0.1'];
const [ANY6, LOOPBACK6] = ['0:0:0:0:0:0:0:0', '0:0:0:0:0:0:0:1'];
const MAPPED = '0:0:0:0:0:ffff:';
const SOCKADDR_IN = { host: 4 };
const SOCKADDR_IN6 = { host: 8, mapping: 18, mapped: 20 };
const PORT_OFFSET = 2;

export const isIpv4 = (host: string): boolean => host.includes('.');
export const isAny = (host: string): boolean => host === ANY4 || host === ANY6;
export const isLoopback = (host: string): boolean => host.startsWith('127.') || host === LOOPBACK6;
export const anyHost = (family: number): string => (family === AF_INET ? ANY4 : ANY6);

/** What a socket that is bound to `local` calls itself when it talks to `remote`. */
export const sourceFor = (local: Address, remote: Address): Address =>
  isAny(local.host) ? { host: isIpv4(remote.host) ? LOOPBACK4 : LOOPBACK6, port: local.port } : local;

export function readAddress(memory: Memory, pointer: number, length: number, family: number): Address {
  if (length >= sizeOfAddress(AF_INET) && memory.u16(pointer) !== family) throw new NtError(STATUS_INVALID_ADDRESS);
  if (length < sizeOfAddress(family)) throw new NtError(STATUS_ACCESS_VIOLATION);
  const bytes = memory.read(pointer, sizeOfAddress(family));
  const word = (at: number): number => (bytes[at] << 8) | bytes[at + 1];
  const dotted = (at: number): Address => ({ host: bytes.subarray(at, at + 4).join('.'), port: word(PORT_OFFSET) });
  if (family === AF_INET) return dotted(SOCKADDR_IN.host);
  const host = Array.from({ length: 8 }, (_, index) => word(SOCKADDR_IN6.host + 2 * index).toString(16)).join(':');
  return host.startsWith(MAPPED) ? dotted(SOCKADDR_IN6.mapped) : { host, port: word(PORT_OFFSET) };
}

export function encodeAddress({ host, port }: Address, family: number): Uint8Array {
  const bytes = new Uint8Array(sizeOfAddress(family));
  const view = new DataView(bytes.buffer);
  view.setUint16(0, family, true);
  view.setUint16(PORT_OFFSET, port);
  if (isIpv4(host)) bytes.set(host.split('.').map(Number), family === AF_INET ? SOCKADDR_IN.host : SOCKADDR_IN6.mapped);
  else
    for (const [index, group] of host.split(':').entries())
      view.setUint16(SOCKADDR_IN6.host + 2 * index, Number.parseInt(group, 16));
  if (isIpv4(host) && family !== AF_INET) view.setUint16(SOCKADDR_IN6.mapping, 0xffff);
  return bytes;
}
