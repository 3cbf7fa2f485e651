// The console's title and its aliases, which replace the first word of a line that a program reads.
import { costOfText, type Quota } from '../../rtl/quota.js';
import { foldCase } from '../../rtl/strings.js';
import { ALIAS_SEPARATOR } from './constants.js';

const LONGEST_LINE = 1 << 16;
const MACROS: Record<string, string> = { g: '>', l: '<', b: '|', t: '\r\n', $: '$' };

export class ConsoleStrings {
  readonly entries = new Map<string, { name: string; value: string }>();

  constructor(private readonly quota: Quota) {}

  /** A null value removes the entry. */
  set(name: string, value: string | null): void {
    const old = this.entries.get(foldCase(name));
    this.quota.charge((value === null ? 0 : costOfText(name + value)) - (old ? costOfText(old.name + old.value) : 0));
    if (value === null) this.entries.delete(foldCase(name));
    else this.entries.set(foldCase(name), { name, value });
  }

  expandAlias(program: string, line: string): string {
    const [first, ...words] = line.split(/ +/);
    const alias = this.entries.get(foldCase(program + ALIAS_SEPARATOR + first));
    let room = LONGEST_LINE;
    const expand = (_: string, code: string): string => {
      const text = code === '*' ? words.join(' ') : (MACROS[code.toLowerCase()] ?? words[Number(code) - 1] ?? '');
      room -= text.length;
      return room < 0 ? '' : text;
    };
    return alias ? alias.value.replace(/\$([1-9*glbt$])/gi, expand) : line;
  }
}
