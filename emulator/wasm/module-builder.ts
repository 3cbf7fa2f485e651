// Gathers functions into a WebAssembly module that imports the machine's memory, and whatever they call.
import { type Code, Encoder, later, type Signature, unsigned } from './encoder.js';
import { END, FunctionBuilder } from './function-builder.js';

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;

const enum Section {
  Custom = 0,
  Types = 1,
  Imports = 2,
  Functions = 3,
  Exports = 7,
  Code = 10,
}

const enum External {
  Function,
  Table,
  Memory,
}

/** With this many pages promised, an access at a constant address below 64 MB needs no bounds check. */
const LEAST_PAGES = 1024;

const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];
const name = (text: string): Code => vector(Array.from(text, (character) => character.charCodeAt(0)));

export type WasmFunction = (...operands: number[]) => number;

/** Holds nothing of any one machine. */
export class CompiledModule {
  constructor(
    private readonly module: WebAssembly.Module,
    private readonly imports: readonly Signature[],
  ) {}

  /** Returns the functions in the order in which they were added. */
  instantiate(
    memory: WebAssembly.Memory,
    link: (callee: Signature) => unknown,
    table?: WebAssembly.Table,
  ): WasmFunction[] {
    const imports = { m: { m: memory, t: table }, f: this.imports.map(link) } as unknown as WebAssembly.Imports;
    return Object.values(new WebAssembly.Instance(this.module, imports).exports) as WasmFunction[];
  }
}

export class ModuleBuilder {
  usesTable = false;
  private readonly types = new Map<string, { index: number; signature: Signature }>();
  readonly imports: Signature[] = [];
  private readonly functions: FunctionBuilder[] = [];
  private readonly names: string[] = [];

  /** Calls to the function's own Signature object, made after this, stay inside the module. */
  add<Builder extends FunctionBuilder>(builder: Builder, label: string): Builder {
    this.functions.push(builder);
    this.names.push(label);
    return builder;
  }

  define(signature: Signature, label: string): FunctionBuilder {
    return this.add(new FunctionBuilder(this, signature), label);
  }

  typeIndex(signature: Signature): number {
    const key = `${signature.parameters}>${signature.results}`;
    const type = this.types.get(key) ?? { index: this.types.size, signature };
    this.types.set(key, type);
    return type.index;
  }

  functionIndex(callee: Signature): Code {
    const own = this.functions.findIndex(({ signature }) => signature === callee);
    if (own >= 0) return later(() => unsigned(this.imports.length + own));
    if (!this.imports.includes(callee)) this.imports.push(callee);
    return unsigned(this.imports.indexOf(callee));
  }

  compile(): CompiledModule {
    return new CompiledModule(new WebAssembly.Module(this.encode()), this.imports);
  }

  encode(): Uint8Array<ArrayBuffer> {
    const bodies = this.functions.map(encodeBody);
    const imports = this.importEntries();
    const declarations = this.functions.map(({ signature }) => unsigned(this.typeIndex(signature)));
    const perFunction = (entry: (index: Code, own: number) => Code): Code =>
      vector(bodies.map((_, own) => entry(unsigned(this.imports.length + own), own)));

    const out = new Encoder();
    const section = (id: number, content: Code): void => out.write([id, sized(content)]);
    out.write(HEADER);
    section(Section.Types, vector([...this.types.values()].map(({ signature }) => typeEntry(signature))));
    section(Section.Imports, vector(imports));
    section(Section.Functions, vector(declarations));
    section(
      Section.Exports,
      perFunction((index, own) => [name(`${own}`), External.Function, index]),
    );
    section(Section.Custom, [
      name('metadata.code.branch_hint'),
      perFunction((index, own) => [index, hints(bodies[own])]),
    ]);
    section(
      Section.Code,
      perFunction((_, own) => ({ encode: (encoder) => encoder.sized(bodies[own]) })),
    );
    section(Section.Custom, [name('name'), 1, sized(perFunction((index, own) => [index, name(this.names[own])]))]);
    return out.result();
  }

  private importEntries(): Code[] {
    const entries: Code[] = this.imports.map((callee, index) => [
      name('f'),
      name(`${index}`),
      External.Function,
      unsigned(this.typeIndex(callee)),
    ]);
    entries.push([name('m'), name('m'), External.Memory, 0, unsigned(LEAST_PAGES)]);
    if (this.usesTable) entries.push([name('m'), name('t'), External.Table, FUNCTION_REFERENCE, 0, 0]);
    return entries;
  }
}

const typeEntry = ({ parameters, results }: Signature): Code => [FUNCTION_TYPE, vector(parameters), vector(results)];
const hints = (body: Encoder): Code => vector(body.unlikely.map((offset) => [unsigned(offset), 1, 0]));

function sized(content: Code): Code {
  const inner = new Encoder();
  inner.write(content);
  return { encode: (encoder) => encoder.sized(inner) };
}

function encodeBody({ localTypes, code }: FunctionBuilder): Encoder {
  const body = new Encoder();
  body.write([vector(localTypes.map((type) => [1, type])), code, END]);
  return body;
}
