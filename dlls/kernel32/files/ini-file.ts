// The text of an .ini file. A change touches only its own lines, so comments and layout stay.
import { foldCase } from '../../../kernel/rtl/strings.js';

const sectionName = (line: string): string | undefined => /^\s*\[([^\]]*)/.exec(line)?.[1].trim();
const isEntry = (line: string): boolean => /^\s*[^\s;]/.test(line);
const keyOf = (line: string): string => line.split('=', 1)[0].trim();
const isSameName = (a: string | undefined, b: string): boolean => a !== undefined && foldCase(a) === foldCase(b.trim());

export class IniFile {
  private lines: string[];

  constructor(text: string) {
    this.lines = text.split(/\r?\n/);
    if (this.lines.at(-1) === '') this.lines.pop();
  }

  get text(): string {
    return this.lines.map((line) => `${line}\r\n`).join('');
  }

  get sections(): string[] {
    return this.lines.flatMap((line) => sectionName(line) ?? []);
  }

  /** With no spaces around the key or the value. A line with no "=" has no value. */
  entries(section: string): [key: string, value: string | undefined][] {
    const { start, end } = this.find(section) ?? { start: 0, end: 0 };
    return this.lines
      .slice(start, end)
      .filter(isEntry)
      .map((line) => [keyOf(line), line.includes('=') ? line.slice(line.indexOf('=') + 1).trim() : undefined]);
  }

  /** Without the quotes, if it is in a pair. */
  value(section: string, key: string): string | undefined {
    return this.entries(section)
      .find(([name]) => isSameName(name, key))?.[1]
      ?.replace(/^(["'])(.*)\1$/, '$2');
  }

  /** Null deletes the key. */
  setValue(section: string, key: string, value: string | null): void {
    const { start, end } = this.find(section) ?? (value === null ? { start: 0, end: 0 } : this.add(section));
    const body = this.lines.slice(start, end);
    const index = body.findIndex((line) => isEntry(line) && isSameName(keyOf(line), key));
    if (index >= 0) this.lines.splice(start + index, 1, ...(value === null ? [] : [`${keyOf(body[index])}=${value}`]));
    else if (value !== null) this.lines.splice(start + body.findLastIndex(isEntry) + 1, 0, `${key.trim()}=${value}`);
  }

  /** Null deletes the section. */
  setSection(section: string, entries: string[] | null): void {
    const { start, end } = this.find(section) ?? this.add(section);
    this.lines = [...this.lines.slice(0, entries ? start : start - 1), ...(entries ?? []), ...this.lines.slice(end)];
  }

  /** The lines after the section's heading. */
  private find(section: string): { start: number; end: number } | undefined {
    const start = this.lines.findIndex((line) => isSameName(sectionName(line), section)) + 1;
    if (start === 0) return undefined;
    const end = this.lines.findIndex((line, index) => index >= start && sectionName(line) !== undefined);
    return { start, end: end < 0 ? this.lines.length : end };
  }

  private add(section: string): { start: number; end: number } {
    const start = this.lines.push(`[${section.trim()}]`);
    return { start, end: start };
  }
}
