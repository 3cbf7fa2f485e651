// Texts that are an Internet address and nothing more.
import { type Scanned, scanIpv4, scanIpv6 } from '../ntdll/rtl/address-text.js';

export { formatAddress, IPV4_SIZE, IPV6_SIZE } from '../ntdll/rtl/address-text.js';

const whole = (text: string, { bytes, end }: Scanned): Uint8Array | undefined =>
  end === text.length ? bytes : undefined;

export const parseIpv4 = (text: string): Uint8Array | undefined => whole(text, scanIpv4(text));
/** Four decimal numbers, and no other form. */
export const parseDotted = (text: string): Uint8Array | undefined => whole(text, scanIpv4(text, true));
export const parseIpv6 = (text: string): Uint8Array | undefined => whole(text, scanIpv6(text));
