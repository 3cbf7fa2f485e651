// The command that shows and sets registers.
import { readRegisters } from '../../kernel/ke/registers.js';
import { MinintError } from '../../machine/error.js';
import { registerPart } from '../../machine/inspection/registers.js';
import { Fxsave, readFloatingPoint } from '../floating-point.js';
import { isVariable, userThreadOf } from '../scope.js';
import { formatRegisters } from '../views/code.js';
import { type Command, type Context, command } from './command.js';

/** Its 16 bytes as WinDbg shows and takes them: four floats, the highest first. */
function vectorRegister({ session, args }: Context, index: number): string[] {
  const offset = Fxsave.Xmm + 16 * index;
  const floats = new Float32Array(readFloatingPoint(userThreadOf(session.subject)).slice(offset, offset + 16).buffer);
  if (!args.take(/^=/)) return [`xmm${index}=${[...floats.reverse()].map((each) => +each.toPrecision(6)).join(' ')}`];
  const values = Float32Array.from(floats, () => Number(args.take(/^[-+.\de]+/i)?.[0]));
  if (values.some(Number.isNaN)) throw new MinintError('give four decimal numbers');
  session.writeFloatingPoint(offset, new Uint8Array(values.reverse().buffer));
  return [];
}

function register(context: Context, name: string): string[] {
  const { session, args, process } = context;
  const vector = Number(/^xmm(1?\d)$/.exec(name)?.[1]);
  if (vector < 2 * process.pointerSize) return vectorRegister(context, vector);
  const [value, part] = [session.scope.register(name), registerPart(name, process.pointerSize)];
  if (value === undefined) throw new MinintError(`there is no register "${name}"`);
  const bits = part?.bits ?? (/^(.s|.dtl)$/.test(name) ? 16 : 8 * process.pointerSize);
  if (!args.take(/^=/)) return [`${name}=${value.toString(16).padStart(Math.ceil(bits / 4), '0')}`];
  if (isVariable(name)) session.breakpoints.variables.set(name, args.value());
  else if (part) session.writeRegister(name, args.value());
  else throw new MinintError(`${name} cannot be set`);
  return [];
}

export const registerCommand: Command = command('r', '[register[=value]]...', 'Show or set registers', (context) => {
  const { session, args } = context;
  if (args.isEmpty) return formatRegisters(userThreadOf(session.subject), readRegisters(userThreadOf(session.subject)));
  const shown: string[] = [];
  while (!args.isEmpty) shown.push(...register(context, args.take(/^@?([$\w]+)\s*,?/)?.[1].toLowerCase() ?? args.rest));
  return shown.length > 0 ? [shown.join(' ')] : [];
});
