// Laying out and building a system DLL takes longer than most programs run, so Node's bundles come with them made.
// Their build replaces this file with one that reads what `SystemDlls.prebuild` gave it. Elsewhere they are made on demand.

export interface DllIndex {
  /** Of every name that has an address; the target of a forwarder. */
  readonly symbols: Readonly<Record<string, number | string>>;
  /** By number: the place of each API's declaration in the DLL's list, and its name. */
  readonly apis: readonly (readonly [declaration: number, name: string])[];
}

export interface PrebuiltDll extends DllIndex {
  readonly file: Uint8Array;
}

export const readPrebuilt: ((name: string, pointerSize: number) => PrebuiltDll | undefined) | undefined = undefined;
