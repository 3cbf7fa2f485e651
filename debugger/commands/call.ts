// The command that calls one of the program's functions.
import type { Prototype, Type } from '../../images/debug/model.js';
import { ANSI, WIDE } from '../../kernel/rtl/strings.js';
import { MinintError } from '../../machine/error.js';
import { type CallArgument, PendingCall } from '../calls.js';
import { evaluate } from '../expression.js';
import { userThreadOf } from '../scope.js';
import { evaluateC } from '../source/c-expression.js';
import { commonType, computed, UNSIGNED, UNSIGNED_LONG_LONG } from '../source/c-types.js';
import type { SourceFrame } from '../source/frame.js';
import { addressOf, scalarOf } from '../source/values.js';
import { type Command, type Context, command } from './command.js';
import { inFrame } from './source.js';

const ARGUMENT = /(?:"(?:[^"\\]|\\.)*"|[^,"])+/g;
const STRING = /^(L?)"(.*)"$/s;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', 0: '\0' };

const isScalar = ({ kind, size }: Type): boolean => kind !== 'record' && kind !== 'array' && size <= 8;

/** With no parameter to say what it must be, it is promoted as in C. */
function readArgument(text: string, frame: SourceFrame, parameter: Type | undefined): CallArgument {
  const [, wide, string] = STRING.exec(text) ?? [];
  const unescaped = string?.replace(/\\(.)/g, (_, letter) => ESCAPES[letter] ?? letter);
  if (string !== undefined) return { bytes: (wide ? WIDE : ANSI).encode(`${unescaped}\0`), isReferenced: true };
  const value = evaluateC(text, frame);
  const isArray = value.type.kind === 'array';
  const scalar = isArray ? addressOf(value) : scalarOf(frame.memory, value);
  if (scalar === undefined) throw new MinintError(`${text} is not a number or a pointer`);
  const type = parameter ?? (isArray ? pointerSized(frame) : commonType([value.type]));
  if (type.kind === 'float')
    return { bytes: new Uint8Array((type.size === 4 ? Float32Array : Float64Array).of(Number(scalar)).buffer) };
  const whole = scalarOf(frame.memory, computed(type, scalar)) as bigint;
  return { bytes: new Uint8Array(BigInt64Array.of(whole).buffer, 0, Math.max(type.size, frame.memory.pointerSize)) };
}

const pointerSized = ({ memory }: SourceFrame): Type => (memory.pointerSize === 8 ? UNSIGNED_LONG_LONG : UNSIGNED);

function prototypeAt(frame: SourceFrame, address: number, count: number): Prototype {
  const module = frame.symbols.moduleAt(address);
  const known = module && frame.symbols.debugInfo(module).prototype(address - module.base);
  if (!known) return { result: pointerSized(frame), parameters: [], isVariadic: true, usesRegisters: false };
  const { result, parameters, isVariadic, usesRegisters } = known;
  if (![result, ...parameters].every(isScalar))
    throw new MinintError('only numbers and pointers can be passed and returned');
  if (usesRegisters && frame.memory.pointerSize === 4)
    throw new MinintError('the function takes an argument in a register');
  if (count < parameters.length || (count > parameters.length && !isVariadic))
    throw new MinintError(`the function takes ${parameters.length} arguments`);
  return known;
}

function prepare({ session, args }: Context, frame: SourceFrame): string[] {
  const [, name, list] = /^([^(]+|\(.*?\)\s*)\((.*)\)$/s.exec(args.rest) ?? [];
  if (!name) throw new MinintError('write .call function(arguments)');
  const thread = userThreadOf(session.subject);
  if (session.call) throw new MinintError('a call is under way; .call /c forgets it');
  if (session.position.at !== 'instruction' || thread !== session.kernel.currentThread)
    throw new MinintError('the thread is not about to run an instruction; step it first');
  const target = frame.symbols.resolve(name.trim()) ?? evaluate(name, session.scope);
  const texts = Array.from(list.trim().matchAll(ARGUMENT), ([text]) => text.trim());
  const { result, parameters } = prototypeAt(frame, target, texts.length);
  const values = texts.map((text, index) => readArgument(text, frame, parameters[index]));
  session.beginCall(new PendingCall(thread, target, values, result));
  return ["Thread is set up for call, 'g' will execute."];
}

export const callCommand: Command = command(
  '.call',
  'function(arguments), or /c',
  'Make the thread call a function at the next g; forget that call',
  (context) => {
    if (!context.args.take(/^\/c$/)) return inFrame(context, (frame) => prepare(context, frame));
    context.session.call = undefined;
    return [];
  },
);
