// COM's result codes.

import { ERROR_INVALID_PARAMETER, ERROR_NOT_ENOUGH_MEMORY, ERROR_OUTOFMEMORY } from '../kernel/rtl/winerror.js';
import type { Routine } from '../kernel/services/gate.js';
import { type ApiOptions, stdcall } from './api/index.js';

const FACILITY_WIN32 = 0x80070000;

/** A Win32Error may also carry an HRESULT, which passes through. */
function hresultOf(error: number): number {
  if (error === 0 || error >= 2 ** 31) return error;
  return FACILITY_WIN32 + (error === ERROR_NOT_ENOUGH_MEMORY ? ERROR_OUTOFMEMORY : error);
}

export const S_OK = 0;
export const S_FALSE = 1;
export const E_NOINTERFACE = 0x80004002;
export const E_POINTER = 0x80004003;
export const E_UNEXPECTED = 0x8000ffff;
export const E_INVALIDARG = hresultOf(ERROR_INVALID_PARAMETER);

/** For a function that returns its failure as an HRESULT. */
export const RETURNS_HRESULT: ApiOptions = { failure: (_call, error) => hresultOf(error) };

function* thenSucceed(routine: Routine<unknown>): Routine<number> {
  yield* routine;
  return S_OK;
}

/** As `stdcall`, for a body that returns nothing: the function gives S_OK unless that throws. */
export const hresult: typeof stdcall = (prototype, body) =>
  stdcall(
    prototype,
    (call, ...values) => {
      const result = body(call, ...values);
      return typeof result === 'object' ? thenSucceed(result) : S_OK;
    },
    RETURNS_HRESULT,
  );
