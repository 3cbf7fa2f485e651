// RtlCreateProcessParameters: the environment block and RTL_USER_PROCESS_PARAMETERS, made in one process for another.
import type { Memory } from '../../emulator/memory.js';
import { RTL_USER_PROCESS_PARAMETERS } from '../layouts/index.js';
import { directoryName, MAX_PATH, SYSTEM_DIRECTORY, SYSTEM_ROOT } from './paths.js';
import { type Charset, initUnicodeString, LONGEST_UNICODE_STRING, WIDE } from './strings.js';
import { alignUp, type ViewOf } from './struct.js';

const PARAMETERS_NORMALIZED = 1;

export type ParameterFields = Partial<ViewOf<typeof RTL_USER_PROCESS_PARAMETERS>>;

export interface ProcessParameters {
  imagePath: string;
  commandLine: string;
  currentDirectory: string;
  /** Each is NAME=value. */
  environment: readonly string[];
  title?: string;
  desktop?: string;
  shellInfo?: string;
  /** By default, the search path. */
  dllPath?: string;
  /** lpReserved2, through which the C runtime passes its descriptors on. */
  runtimeData?: Uint8Array;
  /** Those that are plain numbers. */
  fields: ParameterFields;
}

export function readEnvironment(memory: Memory, address: number, text: Charset = WIDE): string[] {
  const variables: string[] = [];
  for (let next = address; ; ) {
    const variable = text.read(memory, next);
    if (variable === '') return variables;
    variables.push(variable);
    next += (variable.length + 1) * text.unit;
  }
}

export function encodeEnvironment(variables: readonly string[]): Uint8Array {
  return WIDE.encode(`${variables.join('\0')}\0\0`);
}

/** Where programs and DLLs are looked for, in order. */
export function searchPath(imagePath: string, currentDirectory: string, environment: readonly string[]): string[] {
  const path = environment.find((variable) => /^path=/i.test(variable))?.slice('PATH='.length) ?? '';
  const listed = path
    .split(';')
    .map((directory) => directory.replaceAll('"', ''))
    .filter(Boolean);
  return [
    directoryName(imagePath),
    currentDirectory,
    SYSTEM_DIRECTORY,
    `${SYSTEM_ROOT}\\system`,
    SYSTEM_ROOT,
    ...listed,
  ];
}

function stringsOf(values: ProcessParameters): [string, string][] {
  const { imagePath, commandLine, environment, title, desktop, shellInfo, dllPath } = values;
  return Object.entries({
    DllPath: dllPath ?? searchPath(imagePath, '.', environment).join(';').slice(0, LONGEST_UNICODE_STRING),
    ImagePathName: imagePath,
    CommandLine: commandLine,
    WindowTitle: title ?? imagePath,
    DesktopInfo: desktop ?? 'WinSta0\\Default',
    ShellInfo: shellInfo ?? '',
  });
}

const roomFor = (text: string): number => alignUp(2 * text.length + 2, 4);

export function sizeOfParameters(memory: Memory, values: ProcessParameters): number {
  const fixed = RTL_USER_PROCESS_PARAMETERS.in(memory).size + 2 * MAX_PATH + (values.runtimeData?.length ?? 0);
  return stringsOf(values).reduce((size, [, text]) => size + roomFor(text), fixed);
}

/** Writes them at `address`, with the pointers that they must have once they are copied to `base`. */
export function writeParameters(memory: Memory, address: number, base: number, values: ProcessParameters): void {
  const { currentDirectory, runtimeData = new Uint8Array() } = values;
  const Length = sizeOfParameters(memory, values);
  const fields = { ...values.fields, Length, MaximumLength: Length, Flags: PARAMETERS_NORMALIZED };
  const parameters = RTL_USER_PROCESS_PARAMETERS.initialize(memory, address, fields);
  let next = address + RTL_USER_PROCESS_PARAMETERS.in(memory).size;
  const place = (string: typeof parameters.DllPath, text: string, capacity?: number): void => {
    initUnicodeString(string, next, text, capacity);
    string.Buffer += base - address;
    next += capacity ?? roomFor(text);
  };
  place(parameters.CurrentDirectory.DosPath, currentDirectory.replace(/\\?$/, '\\'), 2 * MAX_PATH);
  for (const [field, text] of stringsOf(values)) place(parameters[field as 'DllPath'], text);
  memory.write(next, runtimeData);
  const { length } = runtimeData;
  Object.assign(parameters.RuntimeData, {
    Length: length,
    MaximumLength: length,
    Buffer: length && next + base - address,
  });
}
