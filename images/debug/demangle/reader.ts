// What the readers of encoded names share. A name is the guest's, so its length and its depth are bounded.

export const LONGEST_NAME = 4096;
const DEEPEST = 64;

/** From "code text;code text". */
export const pairs = (text: string): Map<string, string> =>
  new Map(text.split(';').map((pair) => [pair.slice(0, pair.indexOf(' ')), pair.slice(pair.indexOf(' ') + 1)]));

class Unreadable {}

export function fail(): never {
  throw new Unreadable();
}

export const bounded = (text: string): string => (text.length > LONGEST_NAME ? fail() : text);

/** Undefined if the reading fails. */
export function attempt(symbol: string, read: () => string): string | undefined {
  try {
    return symbol.length > LONGEST_NAME ? undefined : read();
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

export class NameReader {
  private depth = 0;

  constructor(protected rest: string) {}

  protected take(pattern: RegExp): string | undefined {
    const found = pattern.exec(this.rest)?.[0];
    this.rest = this.rest.slice(found?.length);
    return found;
  }

  protected need(pattern: RegExp): string {
    return this.take(pattern) ?? fail();
  }

  protected characters(count: number): string {
    const text = count <= this.rest.length ? this.rest.slice(0, count) : fail();
    this.rest = this.rest.slice(count);
    return text;
  }

  protected among(table: Map<string, string>): string | undefined {
    const code = [1, 2, 3].map((length) => this.rest.slice(0, length)).find((each) => table.has(each)) ?? '';
    this.rest = this.rest.slice(code.length);
    return table.get(code);
  }

  protected nested<Result>(read: () => Result): Result {
    if (++this.depth > DEEPEST) fail();
    const result = read();
    this.depth--;
    return result;
  }

  /** Items up to a mark, which is taken too. */
  protected until<Item>(end: RegExp, read: () => Item): Item[] {
    const items: Item[] = [];
    while (this.take(end) === undefined) items.push(this.nested(read));
    return items;
  }
}
