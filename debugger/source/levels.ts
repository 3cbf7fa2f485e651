// A stack as the source has it: an inlined call is a level of its own, within the frame of the function that holds it.
import { printable } from '../../kernel/rtl/format.js';
import type { Frame } from '../../machine/inspection/stack.js';
import type { Symbols } from '../../machine/inspection/symbols.js';

export interface SourceLevel {
  frame: Frame;
  /** Within the instruction that is being run: in a frame that has made a call, the call. */
  address: number;
  /** How many inlined calls deep it is in its frame. */
  depth: number;
  /** With its module, and an offset unless it is inlined. */
  name: string;
  line: { file: string; line: number } | undefined;
}

/** Innermost first. */
export function levelsAt(
  symbols: Symbols,
  address: number,
  eip = address,
): Pick<SourceLevel, 'depth' | 'name' | 'line'>[] {
  const module = symbols.moduleAt(address);
  const calls = module ? symbols.debugInfo(module).inlined(address - module.base) : [];
  return [...calls, symbols.lineAt(address)]
    .map((place, depth) => ({
      depth,
      name: depth === 0 ? symbols.describe(eip) : printable(`${module?.name}!${calls[depth - 1].name}`),
      line: place?.line ? { file: printable(place.file), line: place.line } : undefined,
    }))
    .reverse();
}

export function levelsOf(symbols: Symbols, frames: readonly Frame[]): SourceLevel[] {
  return frames.flatMap((frame, index) => {
    // What an exception or an APC has interrupted is not after a call.
    const address = frame.eip - Number(index > 0 && frames[index - 1].context === undefined);
    return levelsAt(symbols, address, frame.eip).map((level) => ({ ...level, frame, address }));
  });
}
