// __try and __except for the host: calls guest code, and catches whatever it does not handle itself.

import { EXCEPTION_RECORD } from '../../../kernel/layouts/index.js';
import { struct } from '../../../kernel/rtl/struct.js';
import type { Routine } from '../../../kernel/services/gate.js';
import { type Call, cdecl, type Declaration, internal } from '../../api/index.js';
import { Disposition, isUnwinding, REGISTRATION, returnToFrame, unwind, withFrame } from './frames.js';

export type Outcome = { result: number } | { exception: { code: number; address: number } };

const TRY_FRAME = struct('_TRY_FRAME', { ...REGISTRATION, Caught: 'Uint4B', Code: 'Uint4B', Address: 'Ptr Void' });

export function tryGuest(call: Call, address: number, values: readonly number[]): Routine<Outcome> {
  return withFrame(call, TRY_FRAME, 'ntdll!RtlpCatchAll', function* (frame) {
    const result = yield* call.guest(address, values);
    return frame.Caught ? { exception: { code: frame.Code, address: frame.Address } } : { result };
  });
}

export const catchAll: Declaration = internal(
  cdecl('int RtlpCatchAll(PEXCEPTION_RECORD Record, PVOID Frame)', function* (call, record, frame) {
    if (isUnwinding(call, record)) return Disposition.ContinueSearch;
    const { ExceptionCode, ExceptionAddress } = EXCEPTION_RECORD.at(call.memory, record);
    Object.assign(TRY_FRAME.at(call.memory, frame), { Caught: 1, Code: ExceptionCode, Address: ExceptionAddress });
    yield* unwind(call, frame, record);
    return returnToFrame(call, frame);
  }),
);
