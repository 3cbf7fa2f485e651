// The library's ways into the system DLLs: watch an API, replace it, or add one.

import type { Api } from '../../dlls/api/api.js';
import { cdecl, stdcall, systemDlls, type Value } from '../../dlls/api/index.js';
import type { Kernel } from '../../kernel/kernel.js';
import { findKind, type Kind } from '../../kernel/rtl/c-types.js';
import { writeValue } from '../../kernel/rtl/cell.js';
import { parsePrototype } from '../../kernel/rtl/prototype.js';
import { MinintError, translated } from '../error.js';
import {
  intercept,
  mapResult,
  peekArguments,
  peekLastError,
  peekReturnAddress,
  type SeenCall,
} from '../inspection/intercept.js';
import { moduleName, Symbols } from '../inspection/symbols.js';
import { wildcard } from '../inspection/wildcard.js';
import { guestProcess, guestThread } from './guest.js';
import { Hooks } from './hooks.js';
import type { ApiBody, ApiCall, ApiObserver, Unhook } from './types.js';

/** Where DLLs that the user adds are placed, a megabyte apart, clear of the system's. */
const ADDED_DLLS = 0x50000000;
const ADDED_DLL_SPACING = 0x100000;

function publicCall(call: SeenCall, setResult?: ApiCall['setResult']): ApiCall {
  const { api, thread, process } = call;
  const values = peekArguments(call);
  return {
    dll: api.dll,
    name: api.name,
    args: Object.fromEntries(api.parameters.map(({ name }, index) => [name, values[index]])),
    returnAddress: peekReturnAddress(call),
    thread: guestThread(thread),
    process: guestProcess(process),
    setArgument(name: string, value: number | bigint | boolean): void {
      const parameter = api.parameters.find((each) => each.name === name);
      if (!parameter) throw new MinintError(`${api.name} has no parameter ${name}`);
      if (!['number', 'bigint', 'boolean'].includes(typeof value))
        throw new MinintError(`${name} must be set to a number; for a string, write it to memory and give its address`);
      translated(() => writeValue(call.memory, call.arguments + parameter.offset, parameter.kind, value));
    },
    setResult(value: number | bigint | boolean): void {
      if (!setResult) throw new MinintError("an API's body returns its result");
      setResult(value);
    },
    get lastError(): number {
      return peekLastError(call) ?? 0;
    },
    set lastError(code: number) {
      call.lastError = code;
    },
  };
}

/** Takes `Name` or `dll!Name`, with wildcards. A plain name also matches what it is forwarded to. */
function apiMatcher(pattern: string): (call: SeenCall) => boolean {
  const [name, dll] = pattern.split('!').reverse();
  const matches = wildcard(`${dll === undefined ? '*' : dll.replace(/\.dll$/i, '')}!${name}`);
  const known = new Map<Api, boolean>();
  return ({ api, process }) => {
    const answer =
      known.get(api) ??
      (matches(`${moduleName(api.dll)}!${api.name}`) || new Symbols(process).resolve(pattern) === api.address);
    known.set(api, answer);
    return answer;
  };
}

/** Whether a pattern may ever match. A name with wildcards is given the benefit of the doubt. */
export function isKnownApi(kernel: Kernel, pattern: string): boolean {
  const [name, dll = '*'] = pattern.split('!').reverse();
  const matches = wildcard(dll.replace(/\.dll$/i, ''));
  return [4, 8].some((pointerSize) => {
    const dlls = systemDlls(kernel.ps.system).forPointers(pointerSize);
    return dlls.names.some((each) => matches(moduleName(each)) && (/[*?]/.test(name) || dlls.has(`${each}!${name}`)));
  });
}

export function observeApi(kernel: Kernel, pattern: string, observer: ApiObserver, reach?: 'services'): Unhook {
  const hooks = kernel.state(Hooks);
  const matches = apiMatcher(pattern);
  return intercept(
    kernel,
    (call, proceed) => {
      if (!matches(call)) return proceed(call);
      let changed: Value;
      const setResult = (value: Value): void => {
        changed = apiResult(value);
      };
      const after = hooks.guardApi(call, () => observer(publicCall(call, setResult)));
      return mapResult(proceed(call), (value) => {
        if (typeof after === 'function') hooks.guard(() => after(value));
        return changed ?? value;
      });
    },
    reach,
  );
}

export function replaceApi(kernel: Kernel, pattern: string, body: ApiBody): Unhook {
  const hooks = kernel.state(Hooks);
  const matches = apiMatcher(pattern);
  return intercept(
    kernel,
    (call, proceed) => {
      const value = matches(call) ? hooks.guard(() => apiResult(body(publicCall(call)))) : undefined;
      return value ?? proceed(call);
    },
    'program',
    true,
  );
}

export function addApi(kernel: Kernel, dll: string, prototype: string, body: ApiBody): void {
  const dlls = systemDlls(kernel.ps.system);
  const hooks = kernel.state(Hooks);
  const declare = /\b__cdecl\b|\.\.\./.test(prototype) ? cdecl : stdcall;
  const plain = prototype
    .replace(/\b(__cdecl|__stdcall|WINAPI|const|struct)\b|;/g, ' ')
    .replace(/\bunsigned\s+(int|long)\b/g, 'UINT')
    .replace(/\s*(\*+)\s*/g, '$1 ')
    .replace(/\s+/g, ' ')
    .replace(/ ?([()]) ?/g, '$1')
    .trim();
  const kinds = (type: string): Kind => findKind(type) ?? 'unsigned';
  parsePrototype(plain, kinds);
  const declaration = declare(plain, (call) => hooks.guard(() => apiResult(body(publicCall(call as SeenCall)))));
  dlls.add(dll, { ...declaration, kinds }, ADDED_DLLS + ADDED_DLL_SPACING * dlls.names.length);
}

/** The dispatcher would take any object, a promise for instance, for a routine. */
function apiResult(value: ReturnType<ApiBody>): Value {
  if (value === undefined || ['number', 'boolean', 'bigint'].includes(typeof value)) return value as Value;
  throw new MinintError("an API's body must return a number, a boolean, a bigint or nothing");
}
