// Laying out and building a system DLL takes longer than most programs run, so Node's bundles come with them made.
// Their build replaces this file with one that reads what `SystemDlls.prebuild` gave it. Elsewhere they are made on demand.

export interface PrebuiltDll {
  /** See dll-index.ts. */
  readonly index: string;
  readonly file: Uint8Array;
}

export const readPrebuilt: ((name: string, pointerSize: number) => PrebuiltDll | undefined) | undefined = undefined;
