// The few routines that must be real x86 are written as listings: machine code, and after a semicolon what it says.
//   8b ff        bytes
//   again:       a label, private to the listing
//   &Name        an address: of a label, of something in the same DLL, or of `dll!Name`
//   @Name        the same as an RVA
//   >Name ~Name  the distance to it, in four bytes or in one

export interface Listing {
  readonly size: number;
  /** From its start. */
  readonly labels: ReadonlyMap<string, number>;
  assemble(address: number, resolve: (symbol: string) => number, base?: number): number[];
}

export const listingOf = (code: number[]): string => code.map((byte) => byte.toString(16).padStart(2, '0')).join(' ');

export const littleEndian = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) & 0xff);

export function parseListing(text: string, pointerSize = 4): Listing {
  const sizes: Record<string, number> = { '&': pointerSize, '@': 4, '>': 4, '~': 1 };
  const labels = new Map<string, number>();
  const items: { token: string; end: number }[] = [];
  let size = 0;
  for (const token of text.replace(/;.*/g, '').split(/\s+/).filter(Boolean)) {
    if (token.endsWith(':')) labels.set(token.slice(0, -1), size);
    else {
      if (!(token[0] in sizes) && !/^[0-9a-f]{2}$/.test(token))
        throw new Error(`"${token}" is not a byte of a listing`);
      size += sizes[token[0]] ?? 1;
      items.push({ token, end: size });
    }
  }

  const assemble: Listing['assemble'] = (address, resolve, base = 0) =>
    items.flatMap(({ token, end }) => {
      const width = sizes[token[0]];
      if (!width) return Number.parseInt(token, 16);
      const label = labels.get(token.slice(1));
      const target = label === undefined ? resolve(token.slice(1)) : address + label;
      return littleEndian(token[0] === '&' ? target : target - (token[0] === '@' ? base : address + end), width);
    });
  return { size, labels, assemble };
}
