// The floating-point control and status words, in the runtime's own encoding, for the x87 and SSE together.
import { FXSAVE_SIZE } from '../../../emulator/engine.js';
import { type Call, cdecl, type Declaration } from '../../api/index.js';
import { ERRNO } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';

/** In an `fxsave` image. */
const FCW = 0;
const FSW = 2;
const FTW = 4;
const MXCSR = 24;
const INITIAL_FCW = 0x27f;
const INITIAL_MXCSR = 0x1f80;

const EM_DENORMAL = 0x80000;
/** The runtime's bit for each of the processor's six exceptions, in the processor's order. */
const EXCEPTIONS = [0x10, EM_DENORMAL, 0x8, 0x4, 0x2, 0x1];
const EXCEPTION_BITS = 0x3f;
const MCW_RC = 0x300;
const MCW_PC = 0x30000;
const MCW_IC = 0x40000;
const MCW_DN = 0x3000000;
const ALL_CONTROLS = 0x8001f | MCW_RC | MCW_PC | MCW_IC | MCW_DN;
const RC_SHIFT = 8;
const PC_SHIFT = 16;
const DN_SHIFT = 24;
/** The processor's precision field for 64, 53 and 24 bits, and its denormal bits for each of the runtime's modes. */
const PRECISIONS = [0x300, 0x200, 0x000];
const DENORMAL_MODES = [0, 0x8040, 0x40, 0x8000];
const X87_AFFINE = 0x1000;
const X87_RESERVED = 0x40;
const X87_RC_SHIFT = 10;
const SSE_RC_SHIFT = 13;
const SSE_MASK_SHIFT = 7;

const fromHardware = (bits: number): number =>
  EXCEPTIONS.reduce((all, flag, index) => (bits & (1 << index) ? all | flag : all), 0);
const toHardware = (flags: number): number =>
  EXCEPTIONS.reduce((all, flag, index) => (flags & flag ? all | (1 << index) : all), 0);

class Unit {
  private readonly image = new Uint8Array(FXSAVE_SIZE);
  private readonly view = new DataView(this.image.buffer);

  constructor(private readonly call: Call) {
    call.core.saveFloatingPoint(this.image);
  }

  get x87(): number {
    const word = this.get(FCW);
    const precision = Math.max(PRECISIONS.indexOf(word & PRECISIONS[0]), 0);
    return (
      fromHardware(word) |
      (((word >> X87_RC_SHIFT) & 3) << RC_SHIFT) |
      (precision << PC_SHIFT) |
      (word & X87_AFFINE && MCW_IC)
    );
  }

  set x87(flags: number) {
    const precision = PRECISIONS[(flags & MCW_PC) >> PC_SHIFT] ?? 0;
    this.set(
      FCW,
      X87_RESERVED |
        toHardware(flags) |
        (((flags & MCW_RC) >> RC_SHIFT) << X87_RC_SHIFT) |
        precision |
        (flags & MCW_IC && X87_AFFINE),
    );
  }

  get sse(): number {
    const word = this.get(MXCSR);
    return (
      fromHardware(word >> SSE_MASK_SHIFT) |
      (((word >> SSE_RC_SHIFT) & 3) << RC_SHIFT) |
      (DENORMAL_MODES.indexOf(word & DENORMAL_MODES[1]) << DN_SHIFT)
    );
  }

  set sse(flags: number) {
    const controls = (toHardware(flags) << SSE_MASK_SHIFT) | (((flags & MCW_RC) >> RC_SHIFT) << SSE_RC_SHIFT);
    this.set(MXCSR, (this.get(MXCSR) & EXCEPTION_BITS) | controls | DENORMAL_MODES[(flags & MCW_DN) >> DN_SHIFT]);
  }

  get status(): number {
    return fromHardware(this.get(FSW) | this.get(MXCSR));
  }

  /** The flags are all kept in MXCSR, where setting one raises nothing. */
  set status(flags: number) {
    this.set(FSW, this.get(FSW) & 0x7f00);
    this.set(MXCSR, (this.get(MXCSR) & ~EXCEPTION_BITS) | toHardware(flags));
  }

  get(offset: number): number {
    return this.view.getUint16(offset, true);
  }

  set(offset: number, value: number): void {
    this.view.setUint16(offset, value, true);
    this.call.core.restoreFloatingPoint(this.image);
  }
}

const merge = (old: number, flags: number, mask: number): number => (old & ~mask) | (flags & mask);

/** 64-bit code has no use for the x87, which is left as it is. */
function control(call: Call, flags: number, mask: number): number {
  const unit = new Unit(call);
  if (call.memory.pointerSize === 8) {
    if (mask !== 0) unit.sse = merge(unit.sse, flags, mask);
    return unit.sse;
  }
  if (mask !== 0) {
    unit.x87 = merge(unit.x87, flags, mask);
    unit.sse = merge(unit.sse, flags, mask);
  }
  return unit.x87 | (unit.sse & MCW_DN);
}

/** 0 to nearest, 1 down, 2 up, 3 towards zero. */
export const roundingMode = (call: Call): number => (control(call, 0, 0) & MCW_RC) >> RC_SHIFT;

function clear(call: Call, which = -1): number {
  const unit = new Unit(call);
  const { status } = unit;
  unit.status = status & ~which;
  return status;
}

/** A fenv_t is the control word and then the status. */
function saveEnvironment(call: Call, address: number): number {
  call.memory.setU32(address, control(call, 0, 0));
  call.memory.setU32(address + 4, new Unit(call).status);
  return 0;
}

export const controlFunctions = (): Declaration[] => [
  cdecl('UINT _control87(UINT new, UINT mask)', control),
  cdecl('UINT _controlfp(UINT new, UINT mask)', (call, flags, mask) => control(call, flags, mask & ~EM_DENORMAL)),
  cdecl(
    'errno_t _controlfp_s(_Out_opt_ UINT* currentControl, UINT newControl, UINT mask)',
    (call, result, flags, mask) => {
      const isValid = (flags & mask & ~ALL_CONTROLS) === 0;
      result.value = control(call, flags, isValid ? mask & ~EM_DENORMAL : 0);
      validate(isValid);
      return 0;
    },
    ERRNO,
  ),
  cdecl(
    'int __control87_2(UINT new, UINT mask, _Out_opt_ UINT* x86_cw, _Out_opt_ UINT* sse2_cw)',
    (call, flags, mask, x87, sse) => {
      const unit = new Unit(call);
      if (x87) unit.x87 = merge(unit.x87, flags, mask);
      if (sse) unit.sse = merge(unit.sse, flags, mask);
      x87.value = unit.x87;
      sse.value = unit.sse;
      return 1;
    },
  ),
  cdecl('void _set_controlfp(UINT new, UINT mask)', (call, flags, mask) => control(call, flags, mask & ~EM_DENORMAL)),
  // FLT_ROUNDS counts towards zero, to nearest, up, down.
  cdecl('int __fpe_flt_rounds()', (call) => [1, 3, 2, 0][roundingMode(call)]),
  cdecl('int fegetexceptflag(fexcept_t* pstatus, int excepts)', (call, result, which) => {
    call.memory.setU32(result, new Unit(call).status & which);
    return 0;
  }),
  cdecl('int fesetexceptflag(fexcept_t* pstatus, int excepts)', (call, flags, which) => {
    const unit = new Unit(call);
    unit.status = merge(unit.status, call.memory.u32(flags), which);
    return 0;
  }),
  cdecl('UINT _statusfp()', (call) => new Unit(call).status),
  cdecl('UINT _clearfp()', clear),
  cdecl('void _fpreset()', (call) => {
    const unit = new Unit(call);
    for (const [offset, value] of [
      [FSW, 0],
      [FTW, 0],
      [FCW, INITIAL_FCW],
      [MXCSR, INITIAL_MXCSR],
    ])
      unit.set(offset, value);
  }),
  cdecl('int fegetround()', (call) => control(call, 0, 0) & MCW_RC),
  cdecl(
    'int fesetround(int round_mode)',
    (call, mode) => (mode & ~MCW_RC) !== 0 || (control(call, mode, MCW_RC) & MCW_RC) !== mode,
  ),
  cdecl('int fetestexcept(int excepts)', (call, which) => new Unit(call).status & which),
  cdecl('int feclearexcept(int excepts)', (call, which) => {
    clear(call, which);
    return 0;
  }),
  cdecl('int fegetenv(fenv_t* penv)', saveEnvironment),
  cdecl('int feholdexcept(fenv_t* penv)', (call, address) => {
    saveEnvironment(call, address);
    clear(call);
    control(call, -1, fromHardware(EXCEPTION_BITS));
    return 0;
  }),
  cdecl('int fesetenv(fenv_t* penv)', (call, address) => {
    control(call, call.memory.u32(address), ALL_CONTROLS & ~MCW_PC);
    new Unit(call).status = call.memory.u32(address + 4);
    return 0;
  }),
  cdecl('int _set_SSE2_enable(int flag)', (_, flag) => flag !== 0),
];
