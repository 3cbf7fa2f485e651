// Numbers for people.
import { hex } from '../../kernel/rtl/format.js';

const TIME_UNITS = [
  [1e9, 's'],
  [1e6, 'ms'],
  [1e3, 'µs'],
  [1, 'ns'],
] as const;

const LARGE_SIZES = [
  [2 ** 40, 'TB'],
  [2 ** 30, 'GB'],
  [2 ** 20, 'MB'],
] as const;

export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** With enough decimals to show a difference of `resolution` nanoseconds. */
export function formatTime(nanoseconds: number, resolution?: number): string {
  const [unit, name] = TIME_UNITS.find(([size]) => nanoseconds >= size) ?? TIME_UNITS[3];
  const decimals = resolution ? Math.ceil(Math.log10(unit / resolution)) : unit === 1 ? 0 : 2;
  return `${(nanoseconds / unit).toFixed(Math.max(decimals, 0))} ${name}`;
}

export function formatSize(bytes: number): string {
  const [unit, name] = LARGE_SIZES.find(([size]) => bytes >= size) ?? [];
  if (unit) return `${Number((bytes / unit).toFixed(2))} ${name}`;
  return bytes >= 1024 ? `${Math.round(bytes / 1024)} KB` : `${bytes} B`;
}

/** Addresses in one column are all as long as the highest. */
export const digitsFor = (highest = 0): number => hex(highest).length;

/** The names whose value is true, as a class attribute. */
export const classes = (names: Record<string, unknown>): string =>
  Object.keys(names)
    .filter((name) => names[name])
    .join(' ');

export const clamp = (value: number, lowest: number, highest: number): number =>
  Math.max(Math.min(value, highest), lowest);
