// Thin covers for Win32 functions, and the runtime's dealings with the stack.

import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { MEM_COMMIT, PAGE_GUARD, PAGE_READWRITE } from '../../kernel/mm/constants.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { type Call, cdecl, type Declaration, kernel32, portable, type Routine, x86 } from '../api/index.js';
import { bytesOf } from '../ntdll/libc/listings.js';

const STARTF_USESHOWWINDOW = 0x1;
const SW_SHOWDEFAULT = 10;
/** The lowest pages of a stack, which an overflow needs. */
const STACK_RESERVE = 3 * PAGE_SIZE;

/** A cdecl function that passes its arguments on to a stdcall one. */
export const cover = (name: string, target: string, count: number): Declaration =>
  x86(
    name,
    `
    ${`ff 74 24 ${bytesOf(4 * count, 1)} `.repeat(count)}  ; push each argument, from the last
    e8 >kernel32!${target}                                             ; call target
    c3                                                                 ; ret`,
    `e9 >kernel32!${target} ; jmp target`,
  );

/** After an overflow the stack has no guard page. This puts one below where the thread is now. */
function* resetStackOverflow(call: Call): Routine<boolean> {
  const { NtTib, DeallocationStack } = call.thread.teb;
  const guard = alignDown(call.esp, PAGE_SIZE) - 2 * PAGE_SIZE;
  if (guard < DeallocationStack + STACK_RESERVE || guard >= NtTib.StackBase) return false;
  if (!(yield* kernel32.VirtualAlloc(call, guard, PAGE_SIZE, MEM_COMMIT, PAGE_READWRITE | PAGE_GUARD))) return false;
  NtTib.StackLimit = guard + PAGE_SIZE;
  return true;
}

export const systemFunctions = (universal: boolean): Declaration[] => [
  cover('_encode_pointer', 'EncodePointer', 1),
  cover('_decode_pointer', 'DecodePointer', 1),
  x86(
    '_encoded_null',
    '6a 00 e8 >kernel32!EncodePointer c3 ; push 0; call EncodePointer; ret',
    '31 c9 e9 >kernel32!EncodePointer ; xor ecx, ecx; jmp kernel32!EncodePointer',
  ),
  cover('_seterrormode', 'SetErrorMode', 1),
  ...Object.entries({ '': 'ec', w: '66 ed', d: 'ed' }).map(([size, code]) =>
    x86(`_inp${size}`, `8b 54 24 04 31 c0 ${code} c3 ; mov edx, [esp+4]; xor eax, eax; in; ret`),
  ),
  ...Object.entries({ '': 'ee', w: '66 ef', d: 'ef' }).map(([size, code]) =>
    x86(`_outp${size}`, `8b 54 24 04 8b 44 24 08 ${code} c3 ; mov edx, [esp+4]; mov eax, [esp+8]; out; ret`),
  ),
  cover('_beep', 'Beep', 2),
  cdecl('void _sleep(ULONG duration)', (call, duration) => kernel32.Sleep(call, Math.max(duration, 1))),
  cover('_loaddll', 'LoadLibraryA', 1),
  cover('_getdllprocaddr', 'GetProcAddress', 2),
  cdecl('int _unloaddll(HMODULE handle)', function* (call, module) {
    return (yield* call.guest(call.address('kernel32!FreeLibrary'), [module])) ? 0 : call.lastError;
  }),
  cdecl('int _resetstkoflw()', resetStackOverflow),
  // A debugger may set a breakpoint here. It does nothing else, in Microsoft's too.
  portable('_crt_debugger_hook', 'c3 ; ret'),
  // The check of ESP in a debug build: the caller has just compared it, and all registers must survive.
  x86('_chkesp', '74 01 cc c3 ; je +1; int3; ret'),
  ...(universal
    ? []
    : [
        cover('__crtSetUnhandledExceptionFilter', 'SetUnhandledExceptionFilter', 1),
        cover('__crtUnhandledException', 'UnhandledExceptionFilter', 1),
        cover('__crtTerminateProcess', 'ExitProcess', 1),
        cover('__crtSleep', 'Sleep', 1),
        cover('__crtInitializeCriticalSectionEx', 'InitializeCriticalSectionAndSpinCount', 2),
        cdecl('WORD __crtGetShowWindowMode()', ({ process: { parameters } }) =>
          parameters.WindowFlags & STARTF_USESHOWWINDOW ? parameters.ShowWindowFlags : SW_SHOWDEFAULT,
        ),
      ]),
];
