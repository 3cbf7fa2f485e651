// From what a terminal sends to key presses, as a US keyboard would make them.

export interface Key {
  /** Empty for a key such as an arrow. */
  character: string;
  virtualKey: number;
  scanCode: number;
  /** As dwControlKeyState. */
  modifiers: number;
}

const LEFT_CTRL_PRESSED = 0x8;
const SHIFT_PRESSED = 0x10;
const ENHANCED_KEY = 0x100;
export const ESCAPE = '\x1b';

/** By what follows ESC [ or ESC O: the virtual key and the scan code. */
const SEQUENCES: Record<string, [number, number]> = {
  A: [0x26, 0x48],
  B: [0x28, 0x50],
  C: [0x27, 0x4d],
  D: [0x25, 0x4b],
  H: [0x24, 0x47],
  F: [0x23, 0x4f],
  P: [0x70, 0x3b],
  Q: [0x71, 0x3c],
  R: [0x72, 0x3d],
  S: [0x73, 0x3e],
  '1~': [0x24, 0x47],
  '2~': [0x2d, 0x52],
  '3~': [0x2e, 0x53],
  '4~': [0x23, 0x4f],
  '5~': [0x21, 0x49],
  '6~': [0x22, 0x51],
};

/** The keys in order of scan code: plain, with Shift, and the virtual keys of those that are not named by their capital. */
const PLAIN = "\0\x1b1234567890-=\b\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0\0\0 ";
const SHIFTED = '\0\0!@#$%^&*()_+\0\0QWERTYUIOP{}\0\0ASDFGHJKL:"~\0|ZXCVBNM<>?';
const OEM_KEYS: Record<string, number> = {
  ';': 0xba,
  '=': 0xbb,
  ',': 0xbc,
  '-': 0xbd,
  '.': 0xbe,
  '/': 0xbf,
  '`': 0xc0,
  '[': 0xdb,
  '\\': 0xdc,
  ']': 0xdd,
  "'": 0xde,
};
const CONTROL_TO_LETTER = 0x60;

export function keyOf(character: string): Key {
  const isControl = character < ' ' && PLAIN.indexOf(character) <= 0;
  const typed = isControl ? String.fromCharCode(character.charCodeAt(0) + CONTROL_TO_LETTER) : character;
  const isShifted = SHIFTED.includes(typed);
  const scanCode = Math.max((isShifted ? SHIFTED : PLAIN).indexOf(typed), 0);
  const virtualKey = OEM_KEYS[PLAIN[scanCode]] ?? PLAIN[scanCode].toUpperCase().charCodeAt(0);
  return { character, virtualKey, scanCode, modifiers: isControl ? LEFT_CTRL_PRESSED : isShifted ? SHIFT_PRESSED : 0 };
}

export function parseKeys(text: string): Key[] {
  const keys: Key[] = [];
  for (let index = 0; index < text.length; index++) {
    const sequence = text[index] === ESCAPE ? /^[[O]([\d;]*[A-Z~])/.exec(text.slice(index + 1, index + 12)) : null;
    if (!sequence) {
      keys.push(keyOf(text[index].replace('\n', '\r').replace('\x7f', '\b')));
      continue;
    }
    index += sequence[0].length;
    const known = SEQUENCES[sequence[1]];
    if (known) keys.push({ character: '', virtualKey: known[0], scanCode: known[1], modifiers: ENHANCED_KEY });
  }
  return keys;
}
