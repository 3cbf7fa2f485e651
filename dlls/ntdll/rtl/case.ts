// Letter case as Windows has it: one UTF-16 unit for one, in every locale, and only where the mapping goes both ways.

const NON_ASCII = /[^\0-\x7f]/;

function pairedUpper(letter: string): string {
  const upper = letter.toUpperCase();
  return upper.length === 1 && upper.toLowerCase() === letter ? upper : letter;
}

function pairedLower(letter: string): string {
  const lower = letter.toLowerCase();
  return lower.length === 1 && lower.toUpperCase() === letter ? lower : letter;
}

export const upcase = (text: string): string =>
  NON_ASCII.test(text) ? text.replace(/./gs, pairedUpper) : text.toUpperCase();
export const downcase = (text: string): string =>
  NON_ASCII.test(text) ? text.replace(/./gs, pairedLower) : text.toLowerCase();

/** By UTF-16 unit: -1, 0 or 1. */
export function compareOrdinal(first: string, second: string, ignoreCase = false): number {
  const [a, b] = ignoreCase ? [upcase(first), upcase(second)] : [first, second];
  return Number(a > b) - Number(a < b);
}

/** ntdll's functions for 8-bit text know only these letters. */
export const upcaseAscii = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
