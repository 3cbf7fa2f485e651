// ntdll's functions for the text form of Internet addresses. A port is in network order.
import type { Cell } from '../../../kernel/rtl/cell.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { formatAddress, IPV4_SIZE, IPV6_SIZE, type Scanned, scanIpv4, scanIpv6 } from './address-text.js';

/** Nothing that matters lies further into a text. */
const LONGEST_TEXT = 256;
const LARGEST_PORT = 0xffff;
const LARGEST_SCOPE = 0xffffffff;

const swapped = (port: number): number => ((port << 8) | (port >>> 8)) & LARGEST_PORT;
const textAt = ({ memory, text }: Call, address: number): string => text.read(memory, address, LONGEST_TEXT);

/** Returns the end of what it wrote. */
function toText({ memory, text }: Call, size: number, address: number, buffer: number): number {
  if (!buffer) return -1;
  const value = formatAddress(memory.read(address, size));
  text.write(memory, buffer, value);
  return buffer + value.length * text.unit;
}

function toSizedText(
  { memory, text }: Call,
  size: number,
  address: number,
  scope: number,
  port: number,
  buffer: number,
  length: Cell,
): number {
  if (!address || !buffer || length.isAbsent) return STATUS_INVALID_PARAMETER;
  const host = formatAddress(memory.read(address, size)) + (scope ? `%${scope}` : '');
  const value = port ? `${size === IPV6_SIZE ? `[${host}]` : host}:${swapped(port)}` : host;
  const fits = text.writeIfFits(memory, buffer, length.value, value) === value.length;
  length.value = value.length + 1;
  return fits ? STATUS_SUCCESS : STATUS_INVALID_PARAMETER;
}

function fromText(
  { memory, text }: Call,
  start: number,
  { bytes, end }: Scanned,
  terminator: Cell,
  address: number,
): number {
  terminator.value = start + end * text.unit;
  if (bytes) memory.write(address, bytes);
  return bytes ? STATUS_SUCCESS : STATUS_INVALID_PARAMETER;
}

/** From ":80", in any of C's bases, or from nothing. */
function portIn(text: string): number | undefined {
  if (text === '') return 0;
  if (!/^:(0x[\da-f]+|0[0-7]+|[1-9]\d*)$/i.test(text)) return undefined;
  const port = Number(text.slice(1).replace(/^0(?=\d)/, '0o'));
  return port > 0 && port <= LARGEST_PORT ? swapped(port) : undefined;
}

export const internetAddresses: Declaration[] = [
  stdcall('PTSTR RtlIpv4AddressToString[AW](PVOID Addr, PTSTR S)', (call, ...values) =>
    toText(call, IPV4_SIZE, ...values),
  ),
  stdcall('PTSTR RtlIpv6AddressToString[AW](PVOID Addr, PTSTR S)', (call, ...values) =>
    toText(call, IPV6_SIZE, ...values),
  ),
  stdcall(
    'NTSTATUS RtlIpv4AddressToStringEx[AW](PVOID Address, USHORT Port, PTSTR AddressString, _Inout_opt_ PULONG AddressStringLength)',
    (call, address, ...rest) => toSizedText(call, IPV4_SIZE, address, 0, ...rest),
  ),
  stdcall(
    `NTSTATUS RtlIpv6AddressToStringEx[AW](PVOID Address, ULONG ScopeId, USHORT Port, PTSTR AddressString,
      _Inout_opt_ PULONG AddressStringLength)`,
    (call, ...values) => toSizedText(call, IPV6_SIZE, ...values),
  ),
  stdcall(
    'NTSTATUS RtlIpv4StringToAddress[AW](PCTSTR S, BOOLEAN Strict, _Out_ PCTSTR* Terminator, PVOID Addr)',
    (call, string, isStrict, ...rest) => fromText(call, string, scanIpv4(textAt(call, string), isStrict), ...rest),
  ),
  stdcall(
    'NTSTATUS RtlIpv6StringToAddress[AW](PCTSTR S, _Out_ PCTSTR* Terminator, PVOID Addr)',
    (call, string, ...rest) => fromText(call, string, scanIpv6(textAt(call, string)), ...rest),
  ),
  stdcall(
    'NTSTATUS RtlIpv4StringToAddressEx[AW](PCTSTR AddressString, BOOLEAN Strict, PVOID Address, _Out_opt_ PUSHORT Port)',
    (call, string, isStrict, address, port) => {
      if (!string || !address || port.isAbsent) return STATUS_INVALID_PARAMETER;
      const text = textAt(call, string);
      const { bytes, end } = scanIpv4(text, isStrict);
      if (bytes) call.memory.write(address, bytes);
      const number = portIn(text.slice(end));
      if (!bytes || number === undefined) return STATUS_INVALID_PARAMETER;
      port.value = number;
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlIpv6StringToAddressEx[AW](PCTSTR AddressString, PVOID Address, _Out_opt_ PULONG ScopeId, _Out_opt_ PUSHORT Port)',
    (call, string, address, scope, port) => {
      if (!string || !address || scope.isAbsent || port.isAbsent) return STATUS_INVALID_PARAMETER;
      const whole = textAt(call, string);
      const text = whole.replace(/^\[/, '');
      const { bytes, end } = scanIpv6(text);
      if (bytes) call.memory.write(address, bytes);
      const rest = (text === whole ? /^(?:%(\d+))?()$/ : /^(?:%(\d+))?\](.*)$/s).exec(text.slice(end));
      const [id, number] = [Number(rest?.[1] ?? 0), rest ? portIn(rest[2]) : undefined];
      if (!bytes || number === undefined || id > LARGEST_SCOPE) return STATUS_INVALID_PARAMETER;
      [scope.value, port.value] = [id, number];
      return STATUS_SUCCESS;
    },
  ),
];
