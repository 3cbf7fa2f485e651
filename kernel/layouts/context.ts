// Saved processor state and exceptions.

import { array, layout } from '../rtl/struct.js';
import * as x64 from './x64.js';

export const FLOATING_SAVE_AREA = layout('_FLOATING_SAVE_AREA', 0x70, {
  ControlWord: [0x0, 'Uint4B'],
  StatusWord: [0x4, 'Uint4B'],
  TagWord: [0x8, 'Uint4B'],
  ErrorOffset: [0xc, 'Uint4B'],
  ErrorSelector: [0x10, 'Uint4B'],
  DataOffset: [0x14, 'Uint4B'],
  DataSelector: [0x18, 'Uint4B'],
  RegisterArea: [0x1c, array('UChar', 80)],
  Cr0NpxState: [0x6c, 'Uint4B'],
});

export const CONTEXT = layout('_CONTEXT', 0x2cc, {
  ContextFlags: [0x0, 'Uint4B'],
  Dr0: [0x4, 'Uint4B'],
  Dr1: [0x8, 'Uint4B'],
  Dr2: [0xc, 'Uint4B'],
  Dr3: [0x10, 'Uint4B'],
  Dr6: [0x14, 'Uint4B'],
  Dr7: [0x18, 'Uint4B'],
  FloatSave: [0x1c, FLOATING_SAVE_AREA],
  SegGs: [0x8c, 'Uint4B'],
  SegFs: [0x90, 'Uint4B'],
  SegEs: [0x94, 'Uint4B'],
  SegDs: [0x98, 'Uint4B'],
  Edi: [0x9c, 'Uint4B'],
  Esi: [0xa0, 'Uint4B'],
  Ebx: [0xa4, 'Uint4B'],
  Edx: [0xa8, 'Uint4B'],
  Ecx: [0xac, 'Uint4B'],
  Eax: [0xb0, 'Uint4B'],
  Ebp: [0xb4, 'Uint4B'],
  Eip: [0xb8, 'Uint4B'],
  SegCs: [0xbc, 'Uint4B'],
  EFlags: [0xc0, 'Uint4B'],
  Esp: [0xc4, 'Uint4B'],
  SegSs: [0xc8, 'Uint4B'],
  ExtendedRegisters: [0xcc, array('UChar', 512)],
});

export const KTRAP_FRAME = layout('_KTRAP_FRAME', 0x8c, {
  DbgEbp: [0x0, 'Uint4B'],
  DbgEip: [0x4, 'Uint4B'],
  DbgArgMark: [0x8, 'Uint4B'],
  DbgArgPointer: [0xc, 'Uint4B'],
  TempSegCs: [0x10, 'Uint4B'],
  TempEsp: [0x14, 'Uint4B'],
  Dr0: [0x18, 'Uint4B'],
  Dr1: [0x1c, 'Uint4B'],
  Dr2: [0x20, 'Uint4B'],
  Dr3: [0x24, 'Uint4B'],
  Dr6: [0x28, 'Uint4B'],
  Dr7: [0x2c, 'Uint4B'],
  SegGs: [0x30, 'Uint4B'],
  SegEs: [0x34, 'Uint4B'],
  SegDs: [0x38, 'Uint4B'],
  Edx: [0x3c, 'Uint4B'],
  Ecx: [0x40, 'Uint4B'],
  Eax: [0x44, 'Uint4B'],
  PreviousPreviousMode: [0x48, 'Uint4B'],
  ExceptionList: [0x4c, 'Ptr32 _EXCEPTION_REGISTRATION_RECORD'],
  SegFs: [0x50, 'Uint4B'],
  Edi: [0x54, 'Uint4B'],
  Esi: [0x58, 'Uint4B'],
  Ebx: [0x5c, 'Uint4B'],
  Ebp: [0x60, 'Uint4B'],
  ErrCode: [0x64, 'Uint4B'],
  Eip: [0x68, 'Uint4B'],
  SegCs: [0x6c, 'Uint4B'],
  EFlags: [0x70, 'Uint4B'],
  HardwareEsp: [0x74, 'Uint4B'],
  HardwareSegSs: [0x78, 'Uint4B'],
  V86Es: [0x7c, 'Uint4B'],
  V86Ds: [0x80, 'Uint4B'],
  V86Fs: [0x84, 'Uint4B'],
  V86Gs: [0x88, 'Uint4B'],
});

export const EXCEPTION_RECORD = layout(
  '_EXCEPTION_RECORD',
  0x50,
  {
    ExceptionCode: [0x0, 'Int4B'],
    ExceptionFlags: [0x4, 'Uint4B'],
    ExceptionRecord: [0x8, 'Ptr32 _EXCEPTION_RECORD'],
    ExceptionAddress: [0xc, 'Ptr32 Void'],
    NumberParameters: [0x10, 'Uint4B'],
    ExceptionInformation: [0x14, array('Uint4B', 15)],
  },
  x64.EXCEPTION_RECORD,
);

export const EXCEPTION_POINTERS = layout(
  '_EXCEPTION_POINTERS',
  0x8,
  {
    ExceptionRecord: [0x0, 'Ptr32 _EXCEPTION_RECORD'],
    ContextRecord: [0x4, 'Ptr32 _CONTEXT'],
  },
  x64.EXCEPTION_POINTERS,
);

export const EXCEPTION_REGISTRATION_RECORD = layout(
  '_EXCEPTION_REGISTRATION_RECORD',
  0x8,
  {
    Next: [0x0, 'Ptr32 _EXCEPTION_REGISTRATION_RECORD'],
    Handler: [0x4, 'Ptr32 Void'],
  },
  x64.EXCEPTION_REGISTRATION_RECORD,
);

/** The same in a process of either width. A register reads as `Memory.pointer` would. */
export const CONTEXT_AMD64 = layout('_CONTEXT_AMD64', 0x4d0, {
  Home: [0x0, array('Ptr64 Void', 6)],
  ContextFlags: [0x30, 'Uint4B'],
  MxCsr: [0x34, 'Uint4B'],
  SegCs: [0x38, 'Uint2B'],
  SegDs: [0x3a, 'Uint2B'],
  SegEs: [0x3c, 'Uint2B'],
  SegFs: [0x3e, 'Uint2B'],
  SegGs: [0x40, 'Uint2B'],
  SegSs: [0x42, 'Uint2B'],
  EFlags: [0x44, 'Uint4B'],
  Dr0: [0x48, 'Ptr64 Void'],
  Dr1: [0x50, 'Ptr64 Void'],
  Dr2: [0x58, 'Ptr64 Void'],
  Dr3: [0x60, 'Ptr64 Void'],
  Dr6: [0x68, 'Ptr64 Void'],
  Dr7: [0x70, 'Ptr64 Void'],
  Rax: [0x78, 'Ptr64 Void'],
  Rcx: [0x80, 'Ptr64 Void'],
  Rdx: [0x88, 'Ptr64 Void'],
  Rbx: [0x90, 'Ptr64 Void'],
  Rsp: [0x98, 'Ptr64 Void'],
  Rbp: [0xa0, 'Ptr64 Void'],
  Rsi: [0xa8, 'Ptr64 Void'],
  Rdi: [0xb0, 'Ptr64 Void'],
  R8: [0xb8, 'Ptr64 Void'],
  R9: [0xc0, 'Ptr64 Void'],
  R10: [0xc8, 'Ptr64 Void'],
  R11: [0xd0, 'Ptr64 Void'],
  R12: [0xd8, 'Ptr64 Void'],
  R13: [0xe0, 'Ptr64 Void'],
  R14: [0xe8, 'Ptr64 Void'],
  R15: [0xf0, 'Ptr64 Void'],
  Rip: [0xf8, 'Ptr64 Void'],
  FltSave: [0x100, array('UChar', 512)],
  VectorRegister: [0x300, array('UChar', 416)],
});

/** What a 64-bit dispatcher of exceptions or APCs finds at RSP. It ends as the frame of an interrupt does. */
export const DISPATCHER_FRAME = layout('_DISPATCHER_FRAME', 0x5c0, {
  Context: [0x0, CONTEXT_AMD64],
  Record: [0x4f0, EXCEPTION_RECORD],
  Rip: [0x590, 'Ptr64 Void'],
  Rsp: [0x5a8, 'Ptr64 Void'],
});
