// A process's environment variables. The block in its memory is the only copy, and is kept sorted, as Windows keeps it.
import { MEM_COMMIT, MEM_RESERVE, PAGE_READWRITE } from '../../../kernel/mm/constants.js';
import { queryVirtualMemory } from '../../../kernel/mm/query.js';
import type { Process } from '../../../kernel/ps/process.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { STATUS_INVALID_PARAMETER, STATUS_NO_MEMORY } from '../../../kernel/rtl/status.js';
import { encodeEnvironment, readEnvironment } from '../../../kernel/subsystem/parameters.js';
import { upcase } from '../../ntdll/rtl/case.js';

const LONGEST_VALUE = 32767;
const LARGEST_BLOCK = 1 << 22;

export const allVariables = ({ memory, parameters }: Process): string[] =>
  readEnvironment(memory, parameters.Environment);

/** A name may begin with "=", as those of the drives' current directories do. */
const nameOf = (variable: string): string => upcase(variable.slice(0, Math.max(variable.indexOf('=', 1), 0)));

export function findVariable(variables: string[], name: string): string | undefined {
  const key = upcase(name);
  return variables.find((each) => each[name.length] === '=' && name && nameOf(each) === key)?.slice(name.length + 1);
}

export const getVariable = (process: Process, name: string): string | undefined =>
  findVariable(allVariables(process), name);

/** A null value deletes. */
export function withVariable(variables: string[], name: string, value: string | null): string[] {
  if (name === '' || name.includes('=', 1) || (value?.length ?? 0) > LONGEST_VALUE)
    throw new NtError(STATUS_INVALID_PARAMETER);
  const key = upcase(name);
  const others = variables.filter((each) => nameOf(each) !== key);
  const place = others.findIndex((each) => nameOf(each) > key);
  if (value !== null) others.splice(place < 0 ? others.length : place, 0, `${name}=${value}`);
  return others;
}

/** Writes a block over the one at `old` if it fits, and otherwise replaces that allocation. Returns its address. */
export function storeBlock({ vm, memory }: Process, old: number, variables: string[]): number {
  const block = encodeEnvironment(variables);
  if (block.length > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
  const { AllocationBase, RegionSize } = queryVirtualMemory(vm, old);
  const isOwn = old !== 0 && AllocationBase === old;
  const fits = isOwn && block.length <= RegionSize;
  const address = fits ? old : vm.allocate(0, block.length, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE).base;
  memory.write(address, block);
  if (isOwn && !fits) vm.release(old);
  return address;
}

export function setAllVariables(process: Process, variables: string[]): void {
  const { parameters, peb } = process;
  parameters.Environment = storeBlock(process, parameters.Environment, variables);
  peb.EnvironmentUpdateCount++;
}

export function setVariable(process: Process, name: string, value: string | null): void {
  setAllVariables(process, withVariable(allVariables(process), name, value));
}

/** Replaces each %NAME% that is defined. The closing sign of one that is not may open the next. */
export function expandIn(variables: string[], text: string): string {
  const [first, ...parts] = text.split('%');
  let result = first;
  for (let i = 0; i < parts.length; i++) {
    const value = i + 1 < parts.length ? findVariable(variables, parts[i]) : undefined;
    result += value === undefined ? `%${parts[i]}` : value + parts[++i];
    if (result.length > LARGEST_BLOCK) throw new NtError(STATUS_NO_MEMORY);
  }
  return result;
}

export const expandVariables = (process: Process, text: string): string => expandIn(allVariables(process), text);
