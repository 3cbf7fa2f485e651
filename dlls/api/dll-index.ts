// What a running guest needs to know of a laid-out DLL. It is text, since that costs nothing to load.

interface IndexEntry {
  readonly name: string;
  /** An RVA, or the target of a forwarder. */
  readonly place: number | string;
  /** For an API, and for another name of one: its place among the DLL's APIs. */
  readonly api?: number;
  /** For an API: the way to it in the tree of declarations. */
  readonly path?: readonly number[];
}

/** The APIs must come first, in their order. */
export const writeIndex = (entries: readonly IndexEntry[]): string =>
  entries.map(({ name, place, api = '', path = [] }) => `\n${name} ${place} ${api} ${path}`).join('');

function parse(line: string): IndexEntry {
  const [name, place, api, path] = line.split(' ');
  return {
    name,
    place: place.includes('.') ? place : Number(place),
    api: api ? Number(api) : undefined,
    path: path ? path.split(',').map(Number) : undefined,
  };
}

export class DllIndex {
  private lines: string[] | undefined;
  private readonly found = new Map<string, IndexEntry | undefined>();

  constructor(private readonly text: string) {}

  named(name: string): IndexEntry | undefined {
    if (!this.found.has(name)) {
      const start = this.text.indexOf(`\n${name} `) + 1;
      const end = this.text.indexOf('\n', start);
      this.found.set(name, start > 0 ? parse(this.text.slice(start, end < 0 ? undefined : end)) : undefined);
    }
    return this.found.get(name);
  }

  numbered(api: number): Required<IndexEntry> | undefined {
    this.lines ??= this.text.split('\n').slice(1);
    const entry = api < this.lines.length ? parse(this.lines[api]) : undefined;
    return entry?.path ? (entry as Required<IndexEntry>) : undefined;
  }
}
