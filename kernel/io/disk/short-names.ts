// A directory's 8.3 names. They are made when one is first wanted, in the order in which the long names came.
import { isShortName, shortNameOf } from '../../rtl/paths.js';
import { foldCase } from '../../rtl/strings.js';

export class ShortNames {
  private readonly unnamed = new Set<string>();
  private readonly byLong = new Map<string, string>();
  private readonly byShort = new Map<string, string>();

  /** `isLong` says whether an entry has this, in upper case, as its own name. */
  constructor(private readonly isLong: (name: string) => boolean) {}

  add(long: string): void {
    if (!isShortName(long) && !this.byLong.has(long)) this.unnamed.add(long);
  }

  delete(long: string): void {
    this.unnamed.delete(long);
    this.byShort.delete(this.byLong.get(long) ?? '');
    this.byLong.delete(long);
  }

  /** Empty for a name that is short itself. */
  shortOf(long: string): string {
    this.catchUp();
    return this.byLong.get(long) ?? '';
  }

  longOf(short: string): string | undefined {
    if (short.includes('~')) this.catchUp();
    return this.byShort.get(foldCase(short));
  }

  set(long: string, short: string): void {
    this.delete(long);
    this.byLong.set(long, short);
    this.byShort.set(short, long);
  }

  private catchUp(): void {
    if (this.unnamed.size === 0) return;
    for (const long of [...this.unnamed]) {
      let [attempt, short] = [0, ''];
      do short = shortNameOf(long, ++attempt);
      while (this.byShort.has(short) || this.isLong(short));
      this.set(long, short);
    }
  }
}
