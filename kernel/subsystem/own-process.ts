// The processes of csrss and the shell. They have no image, but a PEB and its parameters as any process has.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Kernel } from '../kernel.js';
import { allocatePeb } from '../ps/peb.js';
import type { Process } from '../ps/process.js';
import { encodeEnvironment, writeParameters } from '../rtl/parameters.js';
import { SYSTEM_DIRECTORY, SYSTEM_ROOT } from '../rtl/paths.js';
import type { Token } from '../se/token.js';

/** Takes over the token. */
export function createOwnProcess({ ps }: Kernel, name: string, token: Token): Process {
  const process = ps.createSystemProcess(name, token, ps.system);
  const { memory, vm } = process;
  const peb = allocatePeb(process);
  const page = vm.allocateBlockPage();
  const environment = [`SystemRoot=${SYSTEM_ROOT}`];
  const Environment = page + PAGE_SIZE / 2;
  memory.write(Environment, encodeEnvironment(environment));
  const names = { imagePath: name, commandLine: name, currentDirectory: SYSTEM_DIRECTORY, dllPath: SYSTEM_DIRECTORY };
  writeParameters(memory, page, page, { ...names, environment, fields: { Environment } });
  peb.ProcessParameters = page;
  return process;
}
