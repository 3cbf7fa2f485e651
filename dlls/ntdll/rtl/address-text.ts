// Internet addresses between their bytes, in network order, and text.

export const IPV4_SIZE = 4;
export const IPV6_SIZE = 16;
const GROUPS = 8;
/** The group before an IPv4 address in an ISATAP tunnel's. */
const ISATAP = '5efe';

/** Of the address that a text starts with. */
export interface Scanned {
  /** Undefined if there is none. */
  bytes?: Uint8Array;
  /** Where it ends, or goes wrong. */
  end: number;
}

/** A number as C writes it, in 32 bits. A strict one is decimal. */
function scanNumber(text: string, start: number, isStrict: boolean): { value?: number; end: number } {
  const [prefix] = /^(0x|0(?=\d))?/i.exec(text.slice(start, start + 2)) as RegExpExecArray;
  const base = [10, 8, 16][prefix.length];
  let [value, end] = [0, start + prefix.length];
  if (text[start] === '.') return { end: start + 1 };
  if (prefix && isStrict) return { end };
  for (; !Number.isNaN(Number.parseInt(text[end] ?? '', base)); end++) {
    const next = (value * base + Number.parseInt(text[end], base)) % 2 ** 32;
    if (next < value) return { end };
    value = next;
  }
  return end > start + prefix.length ? { value, end } : { end };
}

/** One to four numbers, of which the last fills the bytes that are left. A strict address has all four. */
export function scanIpv4(text: string, isStrict = false): Scanned {
  const numbers: number[] = [];
  let end = -1;
  do {
    if (numbers.length === IPV4_SIZE) return { end };
    const number = scanNumber(text, end + 1, isStrict);
    end = number.end;
    if (number.value === undefined) return { end };
    numbers.push(number.value);
  } while (text[end] === '.');
  if (isStrict && numbers.length < IPV4_SIZE) return { end };
  const last = numbers.pop() as number;
  if (numbers.some((number) => number > 0xff) || last >= 2 ** (32 - 8 * numbers.length)) return { end };
  const bytes = Uint8Array.of(last >>> 24, last >>> 16, last >>> 8, last);
  bytes.set(numbers);
  return { bytes, end };
}

/** The last four bytes of an IPv6 address, in decimal. */
function scanDotted(text: string): { bytes?: number[]; length: number } {
  const [dotted] = /^\d+(\.\d*){0,3}/.exec(text) as RegExpExecArray;
  const parts = dotted.split('.');
  const isValid = parts.length === IPV4_SIZE && parts.every((part) => /^\d{1,3}$/.test(part) && Number(part) <= 0xff);
  return { bytes: isValid ? parts.map(Number) : undefined, length: dotted.length };
}

/** It ends as soon as it is full. "::" stands for at least one group. */
export function scanIpv6(text: string): Scanned {
  const found: number[] = [];
  let gap: number | undefined;
  let end = 0;
  const room = (): number => IPV6_SIZE - found.length - (gap === undefined ? 0 : 2);
  while (room() > 0) {
    if (text.startsWith('::', end)) {
      if (gap !== undefined) break;
      [gap, end] = [found.length, end + 2];
      if (room() === 0 || !/[\da-f]/i.test(text[end] ?? '')) break;
    } else if (found.length > 0) {
      if (text[end] !== ':') break;
      end++;
    }
    const [digits] = /^[\da-f]*/i.exec(text.slice(end)) as RegExpExecArray;
    if (room() >= IPV4_SIZE && /^\d+\./.test(text.slice(end))) {
      const { bytes, length } = scanDotted(text.slice(end));
      end += length;
      if (!bytes) return { end };
      found.push(...bytes);
      break;
    }
    end += digits.length;
    if (digits.length === 0 || digits.length > 4) return { end };
    found.push(Number.parseInt(digits, 16) >>> 8, Number.parseInt(digits, 16) & 0xff);
  }
  if (gap === undefined && room() > 0) return { end };
  found.splice(gap ?? 0, 0, ...new Uint8Array(IPV6_SIZE - found.length));
  return { bytes: Uint8Array.from(found), end };
}

/** In IPv6 the longest run of zero groups is left out, and an IPv4 address inside keeps its dots. */
export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === IPV4_SIZE) return bytes.join('.');
  const groups = Array.from({ length: GROUPS }, (_, i) => ((bytes[2 * i] << 8) | bytes[2 * i + 1]).toString(16));
  const isEmbedded = /^0:0:0:0:(0:0|0:ffff|ffff:0):(?!0:)/.test(groups.join(':'));
  const isTunnelled = ['0', '200'].includes(groups[4]) && groups[5] === ISATAP;
  const hasDots = isEmbedded || isTunnelled;
  const whole = hasDots ? `${groups.slice(0, -2).join(':')}:` : groups.join(':');
  const [run] = [...whole.matchAll(/\b0(:0)+\b/g)].sort((a, b) => b[0].length - a[0].length);
  const short = run ? `${whole.slice(0, run.index) || ':'}${whole.slice(run.index + run[0].length) || ':'}` : whole;
  return hasDots ? short + bytes.subarray(-IPV4_SIZE).join('.') : short;
}
