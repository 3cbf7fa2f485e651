// One callable function of a system DLL: a declaration under one of its names.
import { ANSI, type Charset, WIDE } from '../../kernel/rtl/strings.js';
import type { ApiDeclaration } from './declare.js';
import { littleEndian } from './listing.js';
import { type Kind, kindOf, type Parameter, parsePrototype } from './prototype.js';

export interface Api {
  /** Such as "kernel32.dll". */
  readonly dll: string;
  readonly name: string;
  readonly declaration: ApiDeclaration;
  readonly returnType: string;
  readonly returnKind: Kind;
  readonly parameters: readonly Parameter[];
  /** Bytes of declared parameters. */
  readonly stackSize: number;
  /** Wide for the second of two names, and for a lone name that ends in W. */
  readonly text: Charset;
}

export function apisOf(dll: string, declaration: ApiDeclaration): Api[] {
  const { returnType, names, parameters } = parsePrototype(declaration.prototype);
  const stackSize = parameters.reduce((total, { size }) => total + size, 0);
  return names.map((name, index) => {
    const text = index === 1 || (names.length === 1 && /[^A-Z]W$/.test(name)) ? WIDE : ANSI;
    return { dll, name, declaration, returnType, returnKind: kindOf(returnType), parameters, stackSize, text };
  });
}

const MOV_EDI_EDI = [0x8b, 0xff];
const MOV_EAX = 0xb8;
const SYSENTER = [0x0f, 0x34];
const RET = 0xc3;
const RET_POPPING = 0xc2;

export const SYSENTER_SIZE = SYSENTER.length;
export const STUB_SIZE = 12;
/** From a stub's start to the instruction after its `sysenter`. */
export const STUB_TRAP_END = 9;

/** What an export really is. It begins as Microsoft's hot-patchable functions do, so that hooking libraries work. */
export function stubCode(service: number, api?: Api): number[] {
  const popped = api && api.declaration.convention !== 'cdecl' ? api.stackSize : 0;
  const ret = popped ? [RET_POPPING, popped & 0xff, popped >>> 8] : [RET];
  return [...MOV_EDI_EDI, MOV_EAX, ...littleEndian(service, 4), ...SYSENTER, ...ret];
}
