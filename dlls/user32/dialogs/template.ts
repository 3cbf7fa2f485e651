// A dialog template, plain or extended, as the windows that it describes.
import type { Memory } from '../../../emulator/memory.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { alignUp } from '../../../kernel/rtl/struct.js';
import type { Name } from '../windows/classes.js';
import type { Creation } from '../windows/lifetime.js';

const EXTENDED_SIGNATURE = 0xffff0001;
const ORDINAL_MARK = 0xffff;
const DS_SETFONT = 0x40;
/** After the point size: a weight, whether it is italic, and a character set. */
const EXTENDED_FONT_SIZE = 4;
const FIRST_CLASS_ORDINAL = 0x80;
const ORDINAL_CLASSES = ['Button', 'Edit', 'Static', 'ListBox', 'ScrollBar', 'ComboBox'];
/** The average character of the usual dialog font, in pixels. */
const CHARACTER = { width: 6, height: 13 };

export const acrossInPixels = (units: number): number => Math.round((units * CHARACTER.width) / 4);
export const downInPixels = (units: number): number => Math.round((units * CHARACTER.height) / 8);

export type Part = Omit<Creation, 'parent' | 'instance'>;

export class Template {
  readonly dialog: Part;
  readonly menu: Name;
  readonly count: number;
  private readonly isExtended: boolean;

  constructor(
    private readonly memory: Memory,
    private at: number,
  ) {
    this.isExtended = memory.u32(at) === EXTENDED_SIGNATURE;
    if (this.isExtended) this.dword();
    const styles = this.styles();
    this.count = this.word();
    const box = this.box();
    this.menu = this.name();
    const [className, title] = [this.name(), this.string()];
    this.dialog = { ...styles, ...box, className: className || '#32770', title, id: 0, parameter: 0 };
    if (!(styles.style & DS_SETFONT)) return;
    this.word();
    if (this.isExtended) this.at += EXTENDED_FONT_SIZE;
    this.string();
  }

  /** There are `count` of these. A title that is a number names an icon or a bitmap. */
  nextControl(): Part {
    this.at = alignUp(this.at, 4);
    const placed = { ...this.styles(), ...this.box(), id: this.isExtended ? this.dword() : this.word() };
    const [kind, title, dataSize] = [this.name(), this.name(), this.word()];
    const parameter = dataSize && this.at - 2;
    this.at += dataSize;
    const className = typeof kind === 'number' ? (ORDINAL_CLASSES[kind - FIRST_CLASS_ORDINAL] ?? kind) : kind;
    return { ...placed, className, title: typeof title === 'number' ? '' : title, parameter };
  }

  /** The extended form has a help id first, and the two the other way round. */
  private styles(): Pick<Part, 'style' | 'exStyle'> {
    if (!this.isExtended) return { style: this.dword(), exStyle: this.dword() };
    this.dword();
    return { exStyle: this.dword(), style: this.dword() };
  }

  private box(): Pick<Part, 'x' | 'y' | 'width' | 'height'> {
    const [x, y, width, height] = [acrossInPixels, downInPixels, acrossInPixels, downInPixels].map((scale) =>
      scale((this.word() << 16) >> 16),
    );
    return { x, y, width, height };
  }

  private name(): Name {
    return this.memory.u16(this.at) === ORDINAL_MARK ? this.dword() >>> 16 : this.string();
  }

  private string(): string {
    const text = WIDE.read(this.memory, this.at);
    this.at += WIDE.unit * (text.length + 1);
    return text;
  }

  private word(): number {
    this.at += 2;
    return this.memory.u16(this.at - 2);
  }

  private dword(): number {
    this.at += 4;
    return this.memory.u32(this.at - 4);
  }
}
