// A log of all accesses, calls and returns, for a reader that needs no registers. It costs two stores an entry, and
// optimized code is not left for it. Instructions that log have forms of their own, so no other machine pays anything.
import {
  Flow,
  type Form,
  type Instruction,
  Register,
  SegmentNumber,
  touchesMemory,
  Variant,
  withVariant,
} from '../decode/instruction.js';
import { type Emitter, type Semantics, Use } from '../emit/emitter.js';
import { LOG_ENTRY_WORDS, LOG_KIND_SHIFT, LOG_LENGTH_SHIFT, Logged, type LogReader } from '../engine.js';
import { ACCESS_LOG, ACCESS_LOG_SIZE, State } from '../layout.js';
import { Type } from '../wasm/encoder.js';
import { fromWords, iN, wide } from '../wasm/integer.js';
import { i32, i64, int, type Value } from '../wasm/value.js';

const ENTRY_SIZE = 4 * LOG_ENTRY_WORDS;
/** One that optimized code hands to the interpreter may log an access twice. */
const MOST_ENTRIES_EACH = 3;
/** Nothing checks for the end of the log, so it must be read before more instructions than this have run. */
export const LOG_CAPACITY = ACCESS_LOG_SIZE / ENTRY_SIZE / MOST_ENTRIES_EACH;
const KINDS = { [Use.Read]: Logged.Read, [Use.Write]: Logged.Write, [Use.Modify]: Logged.Modify };

function isOfInterest({ form, segment }: Instruction): boolean {
  if (segment >= SegmentNumber.Fs) return false;
  const { flow } = form;
  return touchesMemory(form) || flow === Flow.Call || flow === Flow.IndirectCall || flow === Flow.Return;
}

export function logging(instruction: Instruction): Instruction {
  if (!isOfInterest(instruction)) return instruction;
  const { form, base } = instruction;
  const isLocked = form.mnemonic === 'xchg' || instruction.isLocked;
  const isFence = isLocked && base === Register.Esp && form.mnemonic === 'or';
  return isFence ? instruction : withVariant(instruction, Variant.Logging | (isLocked ? Variant.Locked : 0));
}

function append(e: Emitter, kind: Logged, address: Value, length: number, place: Value): void {
  const end = e.cell(State.LogEnd, Type.I32);
  const at = end.get();
  const description = fromWords(0, (kind << LOG_KIND_SHIFT) | (length << LOG_LENGTH_SHIFT));
  e.emit([i64.store(at, wide(address), ACCESS_LOG), i64.store(at, iN.or(wide(place), description), ACCESS_LOG + 8)]);
  end.set(i32.add(at, ENTRY_SIZE));
}

/** The same meaning, with some of the emitter's methods overridden while it is written. */
export function withLogging({ id }: Form, semantics: Semantics): Semantics {
  if (!(id & Variant.Logging)) return semantics;
  return (e) => {
    const { locate, peek, enter, leave } = e;
    const transfer = (kind: Logged, proceed: Emitter['enter']) => (target: Value) => {
      append(e, kind, e.register(Register.Esp).get(), 0, e.next);
      proceed.call(e, target);
    };
    e.locate = (offset, size, use, segment) => {
      const address = e.temp(offset);
      const physical = locate.call(e, address, size, use, segment);
      if (segment !== SegmentNumber.Ss)
        append(e, id & Variant.Locked ? Logged.Locked : KINDS[use], address, size, e.address);
      return physical;
    };
    e.peek = () => int(0);
    e.enter = transfer(Logged.Call, enter);
    e.leave = transfer(Logged.Return, leave);
    semantics(e);
    Object.assign(e, { locate, peek, enter, leave });
  };
}

/** Returns the function that hands the running core's entries to the reader, and empties the log. */
export function drainTo(reader: LogReader, words: Int32Array): () => void {
  const entries = words.subarray(ACCESS_LOG / 4, (ACCESS_LOG + ACCESS_LOG_SIZE) / 4);
  return () => {
    const end = words[State.LogEnd / 4];
    words[State.LogEnd / 4] = 0;
    if (end > 0) reader(entries, end / 4);
  };
}
