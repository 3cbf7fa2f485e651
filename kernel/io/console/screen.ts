// The console's screen buffer, kept beside the terminal that shows it. Its first row is the one on which the run
// began, so the cursor moves only by relative escapes, and what the terminal showed before is left alone.
import { ESCAPE } from '../../rtl/keys.js';

const DEFAULT_ATTRIBUTES = 0x07;
const INTENSITY = 0x8;
const TAB_WIDTH = 8;
const CELL_COST = 48;
const CSI = `${ESCAPE}[`;
/** Windows' colours have blue in bit 0 and red in bit 2, and a terminal's the other way round. */
const TERMINAL_COLOURS = [0, 4, 2, 6, 1, 5, 3, 7];

export interface Cell {
  character: string;
  attributes: number;
}

/** Light grey and black stand for the terminal's own colours. */
function colourEscape(attributes: number): string {
  const code = (colour: number, base: number): string =>
    `;${base + TERMINAL_COLOURS[colour & 7] + (colour & INTENSITY ? 60 : 0)}`;
  const [foreground, background] = [attributes & 0xf, (attributes >>> 4) & 0xf];
  return `${CSI}0${foreground === DEFAULT_ATTRIBUTES ? '' : code(foreground, 30)}${background ? code(background, 40) : ''}m`;
}

/** The methods that change it return what to send to the terminal. */
export class Screen {
  /** May equal `columns`: as on a terminal, the cursor wraps only when the next character comes. */
  x = 0;
  y = 0;
  attributes = DEFAULT_ATTRIBUTES;
  private readonly lines: Cell[][];
  /** Inside an escape sequence that the guest is writing, which takes up no cells. */
  private sequence: 'start' | 'control' | undefined;

  constructor(
    readonly columns: number,
    readonly rows: number,
  ) {
    this.lines = Array.from({ length: rows }, () => []);
  }

  /** About the most bytes that the host spends on it. */
  get cost(): number {
    return this.columns * this.rows * CELL_COST;
  }

  contains(x: number, y: number): boolean {
    return x >= 0 && x < this.columns && y >= 0 && y < this.rows;
  }

  cell(x: number, y: number): Cell {
    return this.lines[y][x] ?? { character: ' ', attributes: DEFAULT_ATTRIBUTES };
  }

  write(text: string): string {
    for (const character of text) this.follow(character);
    const shown = text.replace(/\r?\n/g, '\r\n');
    return this.attributes === DEFAULT_ATTRIBUTES
      ? shown
      : colourEscape(this.attributes) + shown + colourEscape(DEFAULT_ATTRIBUTES);
  }

  moveTo(x: number, y: number): string {
    const vertical = y < this.y ? `${CSI}${this.y - y}A` : '\n'.repeat(y - this.y);
    this.x = x;
    this.y = y;
    return `${vertical}\r${x > 0 ? `${CSI}${x}C` : ''}`;
  }

  /** Sets cells of one row, and leaves the cursor where it was. */
  paint(x: number, y: number, cells: Cell[]): string {
    const home = { x: Math.min(this.x, this.columns - 1), y: this.y };
    let output = this.moveTo(x, y);
    let shown = DEFAULT_ATTRIBUTES;
    for (const [index, cell] of cells.entries()) {
      this.lines[y][x + index] = cell;
      if (cell.attributes !== shown) output += colourEscape(cell.attributes);
      shown = cell.attributes;
      output += cell.character < ' ' ? ' ' : cell.character;
    }
    return output + colourEscape(DEFAULT_ATTRIBUTES) + this.moveTo(home.x, home.y);
  }

  /** Replaces what the terminal shows of another buffer. */
  drawOver(shown: Screen): string {
    const { x, y } = this;
    [this.x, this.y] = [0, shown.y];
    let output = `${this.moveTo(0, 0)}${CSI}J`;
    for (const [row, { length }] of this.lines.entries()) {
      const cells = Array.from({ length }, (_, column) => this.cell(column, row));
      if (length > 0) output += this.paint(0, row, cells);
    }
    return output + this.moveTo(x, y);
  }

  private follow(character: string): void {
    if (this.sequence === 'start') this.sequence = character === '[' ? 'control' : undefined;
    else if (this.sequence) this.sequence = character < '@' ? 'control' : undefined;
    else if (character === ESCAPE) this.sequence = 'start';
    else if (character === '\n') this.newLine();
    else if (character === '\r') this.x = 0;
    else if (character === '\b') this.x = Math.max(this.x - 1, 0);
    else if (character === '\t') this.x = Math.min(this.x + TAB_WIDTH - (this.x % TAB_WIDTH), this.columns - 1);
    else if (character >= ' ') {
      if (this.x === this.columns) this.newLine();
      this.lines[this.y][this.x++] = { character, attributes: this.attributes };
    }
  }

  private newLine(): void {
    this.x = 0;
    if (this.y < this.rows - 1) this.y++;
    else this.lines.push(this.lines.shift()?.slice(0, 0) ?? []);
  }
}
