// The control instructions. They leave the last instruction and operand alone, and most do not wait.
import { type Emitter, type Semantics, type SemanticsTable, Use } from '../emit/emitter.js';
import { type Helper, helper } from '../emit/helpers.js';
import { FXSAVE_SIZE, Vector } from '../engine.js';
import { Type } from '../wasm/encoder.js';
import { i32 } from '../wasm/value.js';
import { withFallback } from './fallback.js';
import { unitOf, words } from './fast/unit.js';
import {
  environmentSize,
  Fxsave,
  fxrstor,
  fxsave,
  Image,
  initialize,
  loadEnvironment,
  loadRegisters,
  saveEnvironment,
  saveRegisters,
} from './images.js';
import { C1_SHIFT, Field, Mxcsr, RoundUp, STATUS_SHIFT, Status, TOP_SHIFT, Word, XMM_SIZE } from './layout.js';
import { REGISTER_COUNT, Slot } from './registers.js';
import { EXTENDED } from './soft/real.js';
import { Exception } from './soft/rounding.js';
import { X87State } from './state.js';

/** A host function of the running core's state and one number. */
function stateHelper(run: (state: X87State, argument: number) => unknown): Helper {
  return helper([Type.I32], [], (physical) => {
    const state = new X87State(physical.view);
    return (argument: number) => run(state, argument);
  });
}

const imageAt = ({ view }: X87State, address: number): DataView => new DataView(view.buffer, address);

function onHost(run: (state: X87State, address: number) => void, size = 0, use = Use.Read): Semantics {
  const host = stateHelper(run);
  return (e) => {
    if (size > 0 && use === Use.Read) unitOf(e).wait();
    const address = size > 0 ? e.memory(size, use) : 0;
    unitOf(e).release();
    e.call(host, address);
  };
}

/** `fnstenv`, `fldenv`, `fnsave` and `frstor`, for an operand size of `width` bytes. */
function imageInstructions(width: number): SemanticsTable {
  const short = environmentSize(width);
  const long = short + REGISTER_COUNT * EXTENDED.bytes;
  const fnstenv = (state: X87State, address: number): void => {
    saveEnvironment(state, imageAt(state, address), width);
    state.setWords(state.control | Exception.All, state.flags);
  };
  const fldenv = (state: X87State, address: number): void => loadEnvironment(state, imageAt(state, address), width);
  const fnsave = (state: X87State, address: number): void => {
    fnstenv(state, address);
    saveRegisters(state, state.view, address + short, EXTENDED.bytes);
    initialize(state);
  };
  const frstor = (state: X87State, address: number): void => {
    fldenv(state, address);
    loadRegisters(state, state.view, address + short, EXTENDED.bytes);
  };
  return {
    [`Fnstenv_m${short}byte`]: onHost(fnstenv, short, Use.Write),
    [`Fldenv_m${short}byte`]: onHost(fldenv, short),
    [`Fnsave_m${long}byte`]: onHost(fnsave, long, Use.Write),
    [`Frstor_m${long}byte`]: onHost(frstor, long),
  };
}

const setControl = stateHelper((state, control) => state.setWords(control, state.flags));
const settleC1 = stateHelper((state) => state.load(state.control, state.status));
const [saveAll, restoreAll] = [fxsave, fxrstor].map((transfer) =>
  helper([Type.I32, Type.I32], [], (physical) => {
    const state = new X87State(physical.view);
    return (address: number, kind: Image) => transfer(state, imageAt(state, address), kind);
  }),
);

function imageKind({ form }: Emitter): Image {
  if (form.pointerSize === 4) return Image.Legacy;
  return form.mnemonic.endsWith('64') ? Image.WidePointers : Image.Long;
}

function loadControlWord(e: Emitter): void {
  unitOf(e).wait();
  const control = e.read(0);
  withFallback(
    e,
    (decline) => {
      decline(i32.and(i32.and(i32.shrU(words(), STATUS_SHIFT), i32.xor(control, -1)), Exception.All));
      e.emit(i32.store(Field.Words, i32.or(i32.and(words(), ~Word.Writable), i32.and(control, Word.Writable))));
    },
    () => e.call(setControl, control),
  );
  unitOf(e).guessConfirmed = false;
}

function storeStatusWord(e: Emitter): void {
  const target = e.operand(0, Use.Write);
  unitOf(e).release();
  e.rarely(i32.gtU(i32.load(Field.RoundUp), RoundUp.Yes), () => e.call(settleC1, 0));
  const top = i32.mul(i32.load(Field.Top), (1 << TOP_SHIFT) / Slot.Size);
  target.set(i32.or(i32.or(i32.shrU(words(), STATUS_SHIFT), top), i32.shl(i32.load(Field.RoundUp), C1_SHIFT)));
}

/** Modify, since the end of the area keeps its contents. */
const saveExtendedState: Semantics = (e) =>
  e.interpretOnly(() => e.call(saveAll, e.memory(FXSAVE_SIZE, Use.Modify, XMM_SIZE), imageKind(e)));

const restoreExtendedState: Semantics = (e) =>
  e.interpretOnly(() => {
    const address = e.memory(FXSAVE_SIZE, Use.Read, XMM_SIZE);
    e.raiseIf(i32.and(i32.load(address, Fxsave.Mxcsr), ~Mxcsr.Writable), Vector.GeneralProtection);
    e.call(restoreAll, address, imageKind(e));
  });

const enter = stateHelper((state) => state.enterMmx());
const leaveMmx = onHost((state) => state.leaveMmx());

/** Turns the registers into MMX registers, unless they already are. */
export function enterMmx(e: Emitter): void {
  const unit = unitOf(e);
  if (unit.inMmx) return;
  unit.release();
  e.ifUnlikely(i32.eqz(i32.and(words(), Word.Mmx)), () => e.call(enter, 0));
  unit.inMmx = true;
}

export function controlSemantics(): SemanticsTable {
  const ignored: Semantics = () => {};
  return {
    wait: (e) => unitOf(e).wait(),
    emms: (e) => {
      unitOf(e).wait();
      leaveMmx(e);
    },
    fninit: onHost(initialize),
    fnclex: onHost((state) => state.setWords(state.control, state.flags & Status.Conditions)),
    fldcw: loadControlWord,
    fnstcw: (e) => e.operand(0, Use.Write).set(i32.or(i32.and(words(), Word.Writable), Word.AlwaysSet)),
    fnstsw: storeStatusWord,
    ...imageInstructions(2),
    ...imageInstructions(4),
    fxsave: saveExtendedState,
    fxsave64: saveExtendedState,
    fxrstor: restoreExtendedState,
    fxrstor64: restoreExtendedState,
    // These meant something to the 8087 and the 287 only.
    fneni: ignored,
    fndisi: ignored,
    fnsetpm: ignored,
  };
}
