// A call stack, as a sanitizer's report has it.
import { hex } from '../../kernel/rtl/format.js';
import type { Symbols } from '../inspection/symbols.js';

export const MOST_FRAMES = 12;

export const describeFrames = (symbols: Symbols, title: string, frames: readonly number[]): string[] => [
  `${title}:`,
  ...frames
    .slice(0, MOST_FRAMES)
    .map((place, index) => `  ${hex(place)} ${symbols.describe(place)}${symbols.sourceSuffix(place, index > 0)}`),
];
