// The command that shows the stack.
import { DebugInfoError } from '../../images/debug/cursor.js';
import { printable } from '../../kernel/rtl/format.js';
import { pointerText } from '../../machine/inspection/registers.js';
import { CodeReader } from '../../machine/inspection/stack/code-reader.js';
import { hasRegisters } from '../../machine/inspection/subject.js';
import { threadOf } from '../scope.js';
import { SourceFrame } from '../source/frame.js';
import type { SourceLevel } from '../source/levels.js';
import { summarize } from '../source/values.js';
import { formatFrames } from '../views/stack.js';
import { withKernelFrames } from '../views/waits.js';
import { type Command, type Context, command } from './command.js';

const USUAL_FRAMES = 32;
const MOST_FRAMES = 0x1000;

function parametersOf({ session, memory }: Context, level: SourceLevel): string {
  try {
    const parameters = new SourceFrame(session.subject, level, 0).locals({ parametersOnly: true });
    const shown = parameters.map(([name, value]) => `${value.type.name} ${name} = ${summarize(memory, value)}`);
    return shown.length > 0 || level.line ? printable(`(${shown.join(', ') || 'void'})`) : '';
  } catch (error) {
    if (error instanceof DebugInfoError) return `(the debug information ${error.message})`;
    throw error;
  }
}

/** Whether EBP is the frame's pointer; if not, the dwords of arguments that it pops, and those that it has on the stack. */
function linkageOf({ process }: Context, { frame: { eip, frame, registers, context }, depth }: SourceLevel): string {
  if (context) return ` (CONTEXT @ ${pointerText(process, context)})`;
  if (process.pointerSize === 8 || depth > 0) return '';
  if (registers.ebp === frame) return ' (FPO: [Non-Fpo])';
  return ` (FPO: [${new CodeReader(process).poppedBy(eip) / 4},${(frame + 4 - registers.esp) / 4}])`;
}

export const stackCommand: Command = command(
  'k kb kv kp kn kbn kvn kpn',
  '[count]',
  'Show the stack; b adds arguments, v linkage too, p typed parameters, n numbers',
  async (context) => {
    const { session, process, args, name } = context;
    const most = Math.min(args.optional() ?? USUAL_FRAMES, MOST_FRAMES);
    args.end();
    const detail = { p: parametersOf, v: linkageOf }[name[1]];
    const thread = threadOf(session.subject);
    if (!hasRegisters(thread) && thread.frames.length > 0) return withKernelFrames(thread, []);
    const lines = formatFrames(process, await session.frames(most), {
      withArguments: /[bv]/.test(name),
      withNumbers: name.includes('n'),
      detailOf: (level) => detail?.(context, level) ?? '',
    });
    return withKernelFrames(thread, lines);
  },
);
