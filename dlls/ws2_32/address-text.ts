// Internet addresses between their bytes, in network order, and text.

export const IPV4_SIZE = 4;
export const IPV6_SIZE = 16;
const IPV6_GROUPS = 8;

/** One to four numbers as C writes them, of which the last fills the bytes that are left. */
export function parseIpv4(text: string): Uint8Array | undefined {
  const parts = text.split('.', IPV4_SIZE + 1);
  if (parts.length > IPV4_SIZE || !parts.every((part) => /^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(part)))
    return undefined;
  const numbers = parts.map((part) => (/^0\d/.test(part) ? Number.parseInt(part, 8) : Number(part)));
  const last = numbers.pop() as number;
  if (numbers.some((number) => number > 0xff) || last >= 2 ** (32 - 8 * numbers.length)) return undefined;
  const bytes = Uint8Array.of(last >>> 24, last >>> 16, last >>> 8, last);
  bytes.set(numbers);
  return bytes;
}

/** Four decimal numbers, and no other form. */
export function parseDotted(text: string): Uint8Array | undefined {
  const bytes = parseIpv4(text);
  return bytes?.join('.') === text ? bytes : undefined;
}

function parseGroups(text: string, mayEndDotted: boolean): number[] | undefined {
  const parts = text === '' ? [] : text.split(':', IPV6_GROUPS + 1);
  const dotted = mayEndDotted ? parseDotted(parts.at(-1) ?? '') : undefined;
  if (dotted) parts.pop();
  if (!parts.every((part) => /^[\da-f]{1,4}$/i.test(part))) return undefined;
  const groups = parts.map((part) => Number.parseInt(part, 16));
  return [...groups.flatMap((group) => [group >>> 8, group & 0xff]), ...(dotted ?? [])];
}

export function parseIpv6(text: string): Uint8Array | undefined {
  const halves = text.split('::', 3);
  const [head, tail = []] = halves.map((half, index) => parseGroups(half, index === halves.length - 1) ?? null);
  if (halves.length > 2 || !head || !tail) return undefined;
  const gap = IPV6_SIZE - head.length - tail.length;
  if (halves.length === 1 ? gap !== 0 : gap <= 0) return undefined;
  return Uint8Array.from([...head, ...new Uint8Array(gap), ...tail]);
}

/** In IPv6 the longest run of zero groups is left out, and an IPv4 address inside keeps its dots. */
export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === IPV4_SIZE) return bytes.join('.');
  const groups = Array.from({ length: IPV6_GROUPS }, (_, i) => ((bytes[2 * i] << 8) | bytes[2 * i + 1]).toString(16));
  const whole = groups.join(':');
  const embedded = /^0:0:0:0:0:(?:0:|(ffff:))(?!0:)/.exec(whole);
  if (embedded) return `::${embedded[1] ?? ''}${bytes.subarray(-IPV4_SIZE).join('.')}`;
  const [run] = [...whole.matchAll(/\b0(:0)+\b/g)].sort((a, b) => b[0].length - a[0].length);
  if (!run) return whole;
  return `${whole.slice(0, run.index) || ':'}${whole.slice(run.index + run[0].length) || ':'}`;
}
