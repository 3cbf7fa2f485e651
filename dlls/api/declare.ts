// What a system DLL is made of. Its image, its stubs, its trace lines and the list of APIs all follow from these.

import type { kindOf } from '../../kernel/rtl/c-types.js';
import type { Value } from '../../kernel/rtl/convention.js';
import type { ArgumentsOf } from '../../kernel/rtl/prototype.js';
import type { AnyStruct } from '../../kernel/rtl/struct.js';
import type { Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';

export type { Value };
// biome-ignore lint/suspicious/noConfusingVoidType: a body with no return statement returns void
export type Result = Value | void | Routine<Value | void>;
export type Body = (call: Call, ...values: unknown[]) => Result;

export interface ApiOptions {
  /**
   * What the caller gets when the body throws NtError or Win32Error. A value is returned after the last error is set,
   * and is 0 by default; a function does both itself. The return types NTSTATUS and LSTATUS return the code.
   */
  failure?: Value | ((call: Call, error: number) => Value);
  /** A bad pointer fails the call, as where Windows' kernel would meet it. By default it raises an exception. */
  probes?: boolean;
}

interface Common {
  /** The size of the pointers of the one kind of process that has it. By default both have it. */
  readonly only?: number;
  /** Has a symbol, but is not exported. */
  readonly internal?: boolean;
  readonly ordinal?: number;
  /** Is exported, but stops the run if it is called. */
  readonly isLacking?: boolean;
}

export interface ApiDeclaration extends Common, ApiOptions {
  readonly kind: 'api';
  readonly convention: 'stdcall' | 'cdecl' | 'thiscall';
  readonly prototype: string;
  readonly body: Body;
  readonly isWide?: boolean;
  /** For a prototype from outside, whose types need not be known. */
  readonly kinds?: typeof kindOf;
}

export type Declaration =
  | ApiDeclaration
  | (Common & {
      readonly kind: 'x86';
      readonly name: string;
      readonly listing: string;
      readonly wideListing?: string;
      readonly unwind?: string;
    })
  | (Common & {
      readonly kind: 'data';
      readonly name: string;
      readonly size: number | AnyStruct;
      readonly initial?: () => Uint8Array;
    })
  | (Common & { readonly kind: 'forward'; readonly name: string; readonly target: string })
  | (Common & { readonly kind: 'alias'; readonly name: string; readonly target: string; readonly offset: number });

/** A function in it is called only when one of its APIs is. */
export type Declarations = Declaration | readonly Declarations[] | (() => Declarations);

export interface SystemDll {
  /** In lower case, with its extension. */
  readonly name: string;
  readonly base: number;
  /** Loaded and initialised before it. */
  readonly dependencies?: readonly string[];
  /** An internal one named DllMain is the entry point. With one named main instead, it is a program. */
  readonly declarations: Declarations;
}

function convention(name: ApiDeclaration['convention']) {
  return <Text extends string>(
    prototype: Text,
    body: (call: Call, ...values: ArgumentsOf<Text>) => Result,
    options?: ApiOptions,
  ): ApiDeclaration => ({ kind: 'api', convention: name, prototype, body: body as unknown as Body, ...options });
}

export const stdcall = convention('stdcall');
export const cdecl = convention('cdecl');

/** The x64 form of a method's decorated name, in which `this` and each pointer are marked as 64-bit. */
export const wideName = (name: string): string =>
  name.replace(
    /@([QU])([AB])E(.*)/,
    (_, access, self, rest) => `@${access}E${self}A${rest.replace(/([PQA])([AB])/g, '$1E$2')}`,
  );

/** A C++ method, by its x86 name. The body gets its object first, which comes in ECX, or on x64 as an argument. */
export function method<Text extends string>(
  prototype: Text,
  body: (call: Call, self: number, ...values: ArgumentsOf<Text>) => Result,
): Declaration[] {
  const [head, parameters] = prototype.split('(');
  const narrow = convention('thiscall')(prototype, (call, ...values) => body(call, call.core.ecx, ...values));
  return [
    { ...narrow, only: 4 },
    {
      ...narrow,
      convention: 'cdecl',
      prototype: `${wideName(head)}(void* self, ${parameters}`,
      body: body as Body,
      only: 8,
    },
  ];
}

/** Real code; see listing.ts for the notation. Without `wideListing`, a 64-bit process does not have it. */
export const x86 = (name: string, listing: string, wideListing?: string): Declaration => ({
  kind: 'x86',
  name,
  listing,
  wideListing,
  only: wideListing ? undefined : 4,
});

/** Code for 64-bit processes alone. One that moves RSP needs `unwind`: see unwind-data.ts. */
export const x64 = (name: string, listing: string, unwind?: string): Declaration => ({
  kind: 'x86',
  name,
  listing,
  unwind,
  only: 8,
});

/** A listing that means the same at both widths, such as a table of addresses. */
export const portable = (name: string, listing: string): Declaration => x86(name, listing, listing);

export const onlyWide = (list: readonly Declaration[]): Declaration[] => list.map((each) => ({ ...each, only: 8 }));
export const onlyNarrow = (list: readonly Declaration[]): Declaration[] => list.map((each) => ({ ...each, only: 4 }));

/** A writable variable, zero unless `initial` gives its bytes. */
export const data = (name: string, size: number | AnyStruct, initial?: () => Uint8Array): Declaration => ({
  kind: 'data',
  name,
  size,
  initial,
});
/** An export that is another DLL's: `forward('HeapAlloc', 'ntdll.RtlAllocateHeap')`. */
export const forward = (name: string, target: string): Declaration => ({ kind: 'forward', name, target });
/** A second name for something in the same DLL, or for a place inside it. */
export const alias = (name: string, target: string, offset = 0): Declaration => ({
  kind: 'alias',
  name,
  target,
  offset,
});
export const internal = (declaration: Declaration): Declaration => ({ ...declaration, internal: true });
export const ordinal = (number: number, declaration: Declaration): Declaration => ({ ...declaration, ordinal: number });
