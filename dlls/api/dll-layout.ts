// Places a system DLL's declarations in an image, and builds that image.

import { Register } from '../../emulator/decode/instruction.js';
import { buildDll, CODE_RVA, dataRva } from '../../images/builder.js';
import type { ExportDefinition } from '../../images/exports.js';
import type { AnyStruct } from '../../kernel/rtl/struct.js';
import { alignUp, sizeOf } from '../../kernel/rtl/struct.js';
import { type Api, describeApi } from './api.js';
import { leavesOf, listOf } from './declaration-tree.js';
import type { ApiDeclaration, Declaration, SystemDll } from './declare.js';
import { writeIndex } from './dll-index.js';
import { type Listing, parseListing } from './listing.js';
import { missingStub } from './missing-imports.js';
import { namesOf } from './names.js';
import { apiStub, STUB_CALL, STUB_SIZE } from './stubs.js';
import { hasFramePointer } from './unwind-data.js';
import { xpExports } from './xp-exports.js';

/** Room before each function for a hot patch's jump. */
const PATCH_ROOM = 5;
const STUB_UNWIND = 'stubs$unwind';
const INT3 = 0xcc;
const DATA_ALIGNMENT = 8;
/** 14 April 2008, when XP SP3 was built. */
const TIME_DATE_STAMP = 0x4802a12c;

export class DllLayout {
  /** In the order of their numbers, from `firstNumber`. */
  readonly apis: Api[] = [];
  /** Every name that has an address here. */
  readonly rvas = new Map<string, number>();
  readonly declarations = new Map<string, Declaration>();
  private readonly listings = new Map<string, Listing>();
  /** XP's, by name. */
  private readonly ordinals = new Map<string | undefined, number>();
  /** XP's exports that are not declared. */
  private readonly lacking: { name?: string; ordinal: number; rva: number; code: Uint8Array }[] = [];
  /** For x64: each stretch of code that is no leaf, and the name of its unwind data. */
  private readonly functions: { name: string; start: number; size: number; info: string }[] = [];
  private codeSize = 0;
  private dataSize = 0;

  /** A later declaration replaces an earlier one of the same name. */
  constructor(
    readonly dll: SystemDll,
    private readonly firstNumber: number,
    private readonly pointerSize = 4,
  ) {
    for (const declaration of listOf(dll.declarations).filter(({ only = pointerSize }) => only === pointerSize))
      for (const name of namesOf(declaration)) this.declarations.set(name, declaration);
    // What names a thing of the other width goes with it.
    for (const [name, declaration] of this.declarations)
      if (pointerSize === 8 && declaration.kind === 'alias' && !this.declarations.has(declaration.target))
        this.declarations.delete(name);
    if (pointerSize === 8) this.placeUnwindData(STUB_UNWIND, hasFramePointer(Register.Ebp));
    for (const [name, declaration] of this.declarations) {
      if (declaration.kind === 'api') this.placeStub(name, declaration);
      if (declaration.kind === 'x86') this.placeRoutine(name, declaration);
    }
    this.placeLacking();
    for (const [name, declaration] of this.declarations)
      if (declaration.kind === 'data') this.placeData(name, declaration.size);
    for (const [name, declaration] of this.declarations)
      if (declaration.kind === 'alias') this.rvas.set(name, this.rvaOf(declaration.target) + declaration.offset);
  }

  rvaOf(name: string): number {
    const rva = this.rvas.get(name);
    if (rva === undefined) throw new Error(`${this.dll.name} declares no ${name}`);
    return rva;
  }

  exports(name: string): boolean {
    const declaration = this.declarations.get(name);
    return declaration !== undefined && !declaration.internal && !declaration.isLacking;
  }

  index(): string {
    const paths = new Map(leavesOf(this.dll.declarations));
    const numbers = new Map(this.apis.map(({ name }, number) => [this.rvaOf(name), number]));
    const names = new Set([...this.apis.map(({ name }) => name), ...this.declarations.keys()]);
    return writeIndex(
      [...names].map((name) => {
        const each = this.declarations.get(name) as Declaration;
        if (each.kind === 'forward') return { name, place: each.target };
        const place = this.rvaOf(name);
        return { name, place, api: numbers.get(place), path: each.kind === 'api' ? paths.get(each) : undefined };
      }),
    );
  }

  /** `resolve` gives the address of `dll!Name`. */
  build(resolve: (symbol: string) => number): Uint8Array {
    const exports: ExportDefinition[] = [...this.lacking];
    const symbols: { name: string; rva: number }[] = [];
    for (const [name, declaration] of this.declarations) {
      const { ordinal = this.ordinals.get(name) } = declaration;
      if (declaration.internal) symbols.push({ name, rva: this.rvaOf(name) });
      else if (declaration.kind === 'forward') exports.push({ name, ordinal, forward: declaration.target });
      else exports.push({ name, ordinal, rva: this.rvaOf(name) });
    }
    const functions =
      this.pointerSize === 4
        ? undefined
        : this.functions.flatMap(({ name, start, size, info }) => [
            this.rvaOf(name) + start,
            this.rvaOf(name) + size,
            this.rvaOf(info),
          ]);
    const { name, base: imageBase } = this.dll;
    const isProgram = this.rvas.has('main');
    const entryPoint = this.rvas.get(isProgram ? 'main' : 'DllMain');
    const contents = { code: this.buildCode(resolve), data: this.buildData(), entryPoint, isProgram };
    return buildDll({ name, imageBase, timeDateStamp: TIME_DATE_STAMP, exports, symbols, functions, ...contents });
  }

  private placeCode(name: string, size: number): void {
    this.rvas.set(name, CODE_RVA + this.codeSize + PATCH_ROOM);
    this.codeSize += PATCH_ROOM + size;
  }

  private placeLacking(): void {
    const taken = new Set([...this.declarations.values()].map(({ ordinal }) => ordinal));
    const declared = new Set(listOf(this.dll.declarations).flatMap(namesOf));
    const isOfOtherWidth = (name: string): boolean => declared.has(name) && !this.declarations.has(name);
    for (const { name, ordinal } of xpExports(this.dll.name)) {
      if (taken.has(ordinal) || (name && isOfOtherWidth(name))) continue;
      this.ordinals.set(name, ordinal);
      const declaration = name === undefined ? undefined : this.declarations.get(name);
      if (declaration && !declaration.internal) continue;
      const code = missingStub(`${this.dll.name}!${name ?? `#${ordinal}`}`);
      this.lacking.push({ name, ordinal, code, rva: CODE_RVA + this.codeSize + PATCH_ROOM });
      this.codeSize += PATCH_ROOM + code.length;
    }
  }

  private placeStub(name: string, declaration: ApiDeclaration): void {
    const { dll, apis, firstNumber } = this;
    this.placeCode(name, STUB_SIZE);
    apis.push(
      describeApi(
        dll.name,
        name,
        declaration,
        firstNumber + apis.length,
        dll.base + this.rvaOf(name),
        this.pointerSize,
      ),
    );
    if (this.pointerSize === 8) this.functions.push({ name, start: STUB_CALL, size: STUB_SIZE, info: STUB_UNWIND });
  }

  private placeRoutine(name: string, declaration: Extract<Declaration, { kind: 'x86' }>): void {
    const listing = parseListing(
      (this.pointerSize === 8 && declaration.wideListing) || declaration.listing,
      this.pointerSize,
    );
    this.placeListing(name, listing);
    if (!declaration.unwind) return;
    this.functions.push({ name, start: 0, size: listing.size, info: `${name}$unwind` });
    this.placeUnwindData(`${name}$unwind`, declaration.unwind);
  }

  private placeUnwindData(name: string, text: string): void {
    this.codeSize = alignUp(this.codeSize + PATCH_ROOM, 4) - PATCH_ROOM;
    this.placeListing(name, parseListing(text));
  }

  private placeListing(name: string, listing: Listing): void {
    this.listings.set(name, listing);
    this.placeCode(name, listing.size);
  }

  private placeData(name: string, size: number | AnyStruct): void {
    this.rvas.set(name, dataRva(this.codeSize) + this.dataSize);
    this.dataSize += alignUp(typeof size === 'number' ? size : sizeOf(size, this.pointerSize), DATA_ALIGNMENT);
  }

  private buildCode(resolve: (symbol: string) => number): Uint8Array {
    const { base, name: dllName } = this.dll;
    const code = new Uint8Array(this.codeSize).fill(INT3);
    for (const api of this.apis)
      code.set(apiStub(api, resolve('ntdll!RtlpCallbackReturn')), this.rvaOf(api.name) - CODE_RVA);
    for (const stub of this.lacking) code.set(stub.code, stub.rva - CODE_RVA);
    for (const [name, listing] of this.listings) {
      const rva = this.rvaOf(name);
      // Unwind data may name the labels of its function.
      const owner = name.replace('$unwind', '');
      const addressOf = (symbol: string): number => {
        const label = this.listings.get(owner)?.labels.get(symbol);
        return label === undefined
          ? resolve(symbol.includes('!') ? symbol : `${dllName}!${symbol}`)
          : base + this.rvaOf(owner) + label;
      };
      code.set(listing.assemble(base + rva, addressOf, base), rva - CODE_RVA);
    }
    return code;
  }

  private buildData(): Uint8Array {
    const data = new Uint8Array(this.dataSize);
    for (const [name, declaration] of this.declarations) {
      if (declaration.kind === 'data' && declaration.initial)
        data.set(declaration.initial(), this.rvaOf(name) - dataRva(this.codeSize));
    }
    return data;
  }
}
