// Answers from a program's debug information: a frame's source line and its local variables.
import { SourceFrame } from '../../debugger/source/frame.js';
import { summarize } from '../../debugger/source/values.js';
import { DebugInfoError } from '../../images/debug/cursor.js';
import { printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { readSource } from '../../machine/inspection/debug-files.js';
import { type BreakpointRow, breakpoints } from './code.js';
import type { Run } from './run.js';

export interface SourceView {
  file: string;
  line: number;
  /** Undefined unless the file is among the user's. */
  lines?: string[];
  /** By line. */
  breakpoints: Record<number, BreakpointRow | undefined>;
  locals: { name: string; type: string; value: string }[];
}

function viewOf(run: Run, frame: SourceFrame): SourceView | null {
  const { symbols, address, memory } = frame;
  const [module, found] = [symbols.moduleAt(address), symbols.lineAt(address)];
  if (!module || !found) return null;
  const lines = readSource(run.host, module.path, found.file)?.map((text) => printable(text.replaceAll('\t', '    ')));
  const locals = frame.locals().map(([name, value]) => ({
    name: printable(name),
    type: printable(value.type.name),
    value: printable(summarize(memory, value)),
  }));
  const marks = breakpoints(run).flatMap((row) => {
    const place = row.address === undefined ? undefined : symbols.lineAt(row.address);
    return place?.file === found.file ? [[place.line, row] as const] : [];
  });
  return { file: found.file, line: found.line, lines, breakpoints: Object.fromEntries(marks), locals };
}

/** Null where there is no such frame, or nothing sound is known of it. */
export function source(run: Run, frame: number): SourceView | null {
  try {
    return viewOf(run, SourceFrame.walked(run.subject, frame));
  } catch (error) {
    if (error instanceof MinintError || error instanceof DebugInfoError) return null;
    throw error;
  }
}
