// KiServiceTable. XP's services have XP's numbers; the others are numbered from 0x1000, as win32k's are.
import { SECOND_TABLE } from '../layouts/routines.js';
import { ABSENCES } from '../rtl/absent.js';
import { kindOf } from '../rtl/c-types.js';
import { conventionFor } from '../rtl/convention.js';
import { namesIn, parsePrototype, type Signature } from '../rtl/prototype.js';
import { atomServices } from './atoms.js';
import { consoleServices } from './console/index.js';
import type { ServiceDeclaration } from './declare.js';
import { exceptionServices } from './exceptions.js';
import { fileServices } from './files/index.js';
import { handleServices } from './handles.js';
import { lpcServices } from './lpc.js';
import { memoryServices } from './memory/index.js';
import { namespaceServices } from './namespace.js';
import { XP_SERVICES } from './numbers.js';
import { creationServices } from './process/creation.js';
import { processAndThreadServices } from './process/index.js';
import { registryServices } from './registry/index.js';
import { securityServices } from './security/index.js';
import { stepServices } from './steps.js';
import { synchronizationServices } from './synchronization.js';
import { systemServices } from './system/index.js';
import { languageServices } from './system/languages.js';
import { threadAlertServices } from './thread-alerts.js';
import { timeServices } from './time.js';
import { userServices } from './user/index.js';
import { waitServices } from './waits.js';

/** It has no annotation because its type, a list of prototypes, is what the DLLs' client is made from. */
export const SERVICES = [
  // One line a topic, in the order of the alphabet.
  ...atomServices,
  ...consoleServices,
  ...creationServices,
  ...exceptionServices,
  ...languageServices,
  ...lpcServices,
  ...fileServices,
  ...handleServices,
  ...memoryServices,
  ...namespaceServices,
  ...synchronizationServices,
  ...threadAlertServices,
  ...timeServices,
  ...waitServices,
  ...stepServices,
  ...processAndThreadServices,
  ...registryServices,
  ...securityServices,
  ...systemServices,
  ...userServices,
];

export class Service {
  private parsed: Signature | undefined;

  constructor(
    readonly number: number,
    readonly name: string,
    /** Undefined for one that XP has and this kernel lacks. */
    readonly declaration: ServiceDeclaration | undefined,
    readonly pointerSize: number,
    private readonly argumentCount = 0,
  ) {}

  get signature(): Signature {
    this.parsed ??= parsePrototype(this.prototype, kindOf, conventionFor(this.pointerSize));
    return this.parsed;
  }

  get prototype(): string {
    if (this.declaration?.prototype) return this.declaration.prototype;
    const parameters = Array.from({ length: this.argumentCount }, (_, at) => `PVOID Argument${at}`);
    return `NTSTATUS ${this.name}(${parameters.join(', ')})`;
  }
}

/** By the size of a pointer. */
const tables: Record<number, Map<number | string, Service>> = {};

function buildTable(pointerSize: number): Map<number | string, Service> {
  const declared = new Map<string, ServiceDeclaration>(SERVICES.map((each) => [namesIn(each.prototype)[0], each]));
  for (const { names, code } of ABSENCES.filter(({ dll }) => dll === 'ntdll'))
    for (const name of names.match(/\bNt\w+/g) ?? []) declared.set(name, { prototype: '', body: () => code });
  const listed = XP_SERVICES.map(
    ({ name, number64, argumentCount }, number) =>
      new Service(pointerSize === 8 ? number64 : number, name, declared.get(name), pointerSize, argumentCount),
  );
  for (const { name } of listed) declared.delete(name);
  const added = [...declared].map(([name, each], index) => new Service(SECOND_TABLE + index, name, each, pointerSize));
  const services = new Map<number | string, Service>();
  for (const each of [...listed, ...added]) services.set(each.number, each).set(each.name, each);
  return services;
}

/** By number, or by its Nt name. */
export function findService(key: number | string, pointerSize = 4): Service | undefined {
  tables[pointerSize] ??= buildTable(pointerSize);
  return tables[pointerSize].get(key);
}

export function allServices(): Service[] {
  tables[4] ??= buildTable(4);
  return [...new Set(tables[4].values())];
}
