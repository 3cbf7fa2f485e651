// Stage 1: find the program, see whether it may and can run, and make its section.
import { pointerSizeFor } from '../../../images/constants.js';
import { ImageError } from '../../../images/image-error.js';
import { checkProgram } from '../../../images/runnable.js';
import * as io from '../../../kernel/io/constants.js';
import { PROGRAM_IDENTITY } from '../../../kernel/layouts/creation.js';
import { SECTION_IMAGE_INFORMATION } from '../../../kernel/layouts/index.js';
import * as mm from '../../../kernel/mm/constants.js';
import { REG_SZ } from '../../../kernel/registry/constants.js';
import { isSuccess, NtError, Win32Error } from '../../../kernel/rtl/errors.js';
import { readEnvironment, searchPath } from '../../../kernel/rtl/parameters.js';
import { joinPath, MAX_PATH, SYSTEM_DIRECTORY } from '../../../kernel/rtl/paths.js';
import { STATUS_MAPPED_FILE_SIZE_ZERO } from '../../../kernel/rtl/status.js';
import { readUnicodeString, WIDE } from '../../../kernel/rtl/strings.js';
import * as error from '../../../kernel/rtl/winerror.js';
import { ANY_DEBUG } from '../../../kernel/subsystem/constants.js';
import { type Call, nt, ntdll, type Routine, report, usingHandle } from '../../api/index.js';
import { attributesOfPath, openPath, resolvePath } from '../../ntdll/files/paths.js';
import type { CreationRequest } from './request.js';

/** A Debugger value may name a program that has one too, or itself. */
const MOST_REDIRECTIONS = 8;
const LONGEST_OPTION = 0x400;
const COMMAND_INTERPRETER = `${SYSTEM_DIRECTORY}\\cmd.exe`;

interface Image {
  /** A handle. */
  section: number;
  imageBase: number;
  sizeOfImage: number;
  subsystem: number;
  pointerSize: number;
  /** From the image's base. */
  entryPoint: number;
  stackReserve: number;
  stackCommit: number;
}

type Program = { path: string; commandLine: string };
export type OpenedImage = Image & Program;

export function* openImage(call: Call, request: CreationRequest): Routine<OpenedImage> {
  let program = yield* findProgram(call, request.applicationName, request.commandLine);
  if (/\.(bat|cmd)$/i.test(program.path)) program = yield* interpreterFor(call, program);
  for (let pass = 0; pass <= MOST_REDIRECTIONS; pass++) {
    const { path, commandLine } = program;
    const debuggerLine = request.flags & ANY_DEBUG ? undefined : yield* call.scoped(() => debuggerFor(call, path));
    const image = yield* createSection(call, path);
    const { pointerSize: _, ...shown } = image;
    const reported = call.scoped(() => report(call, 'image.open', { ...shown, ...program, debugger: debuggerLine }));
    yield* usingHandle(call, image.section, reported, { isKept: !debuggerLine });
    if (!debuggerLine) return { ...image, ...program };
    program = yield* findProgram(call, null, `${debuggerLine} ${commandLine}`);
  }
  throw new Win32Error(error.ERROR_INVALID_PARAMETER, 'its Debugger execution option leads in a circle');
}

function* debuggerFor(call: Call, path: string): Routine<string | undefined> {
  const buffer = call.alloca(2 * LONGEST_OPTION);
  const [size, length] = [2 * LONGEST_OPTION, call.cell('ULONG')];
  const status = yield* ntdll.LdrQueryImageFileExecutionOptions(call, path, 'Debugger', REG_SZ, buffer, size, length);
  return (isSuccess(status) && WIDE.read(call.memory, buffer, length.value >>> 1)) || undefined;
}

/** A name that had spaces and no quotes gets them, so that the child finds its arguments where its parent meant. */
function* findProgram(call: Call, applicationName: string | null, commandLine: string): Routine<Program> {
  const { parameters } = call.process;
  if (applicationName !== null) return { path: resolvePath(call.process, applicationName), commandLine };
  const environment = readEnvironment(call.memory, parameters.Environment);
  const directories = searchPath(readUnicodeString(parameters.ImagePathName), '.', environment);
  const names = programNames(commandLine);
  for (const name of names) {
    const file = /\.[^\\/]*$/.test(name) ? name : `${name}.exe`;
    for (const path of /[\\/:]/.test(name) ? [file] : directories.map((directory) => joinPath(directory, file))) {
      if (!(yield* isFile(call, path))) continue;
      const needsQuotes = !commandLine.startsWith('"') && /\s/.test(name);
      const quoted = needsQuotes ? `"${name}"${commandLine.slice(name.length)}` : commandLine;
      return { path: resolvePath(call.process, path), commandLine: quoted };
    }
  }
  throw new Win32Error(error.ERROR_FILE_NOT_FOUND, `there is no program "${names[0] ?? ''}"`);
}

/** An unquoted name may have spaces in it, so each longer run of words is a candidate. */
function programNames(commandLine: string): string[] {
  if (commandLine.startsWith('"')) return [commandLine.slice(1).split('"')[0]].filter(Boolean);
  return [...commandLine.slice(0, MAX_PATH).matchAll(/\S+/g)].map((word) =>
    commandLine.slice(0, word.index + word[0].length),
  );
}

function* isFile(call: Call, path: string): Routine<boolean> {
  return !(((yield* attributesOfPath(call, path)) ?? io.FILE_ATTRIBUTE_DIRECTORY) & io.FILE_ATTRIBUTE_DIRECTORY);
}

function* interpreterFor(call: Call, { path, commandLine }: Program): Routine<Program> {
  if (!(yield* isFile(call, path))) throw new Win32Error(error.ERROR_FILE_NOT_FOUND);
  return { path: COMMAND_INTERPRETER, commandLine: `${COMMAND_INTERPRETER} /c "${commandLine}"` };
}

export function* createSection(call: Call, path: string): Routine<Image> {
  const sharing = io.FILE_SHARE_READ | io.FILE_SHARE_DELETE;
  const file = yield* openPath(call, path, io.FILE_EXECUTE, sharing, io.FILE_NON_DIRECTORY_FILE);
  const section = call.cell('HANDLE');
  try {
    const given = [mm.SECTION_ALL_ACCESS, null, null, mm.PAGE_EXECUTE, mm.SEC_IMAGE, file] as const;
    yield* usingHandle(call, file, nt.NtCreateSection(call, section, ...given));
  } catch (failure) {
    const isEmpty = failure instanceof NtError && failure.status === STATUS_MAPPED_FILE_SIZE_ZERO;
    throw isEmpty ? new Win32Error(error.ERROR_BAD_EXE_FORMAT, failure.message) : failure;
  }
  return yield* usingHandle(call, section.value, checkImage(call, section.value), { isKept: true });
}

function* checkImage(call: Call, section: number): Routine<Image> {
  const [info, identity] = [call.local(SECTION_IMAGE_INFORMATION), call.local(PROGRAM_IDENTITY)];
  const { size } = SECTION_IMAGE_INFORMATION.in(call.memory);
  yield* nt.NtQuerySection(call, section, mm.SectionImageInformation, info, size, null);
  yield* nt.NtIdentifyProgram(call, section, identity);
  const { SubSystemType: subsystem, ImageCharacteristics: characteristics } = info;
  const version = {
    majorSubsystemVersion: info.SubSystemMajorVersion,
    minorSubsystemVersion: info.SubSystemMinorVersion,
  };
  try {
    checkProgram({ subsystem, characteristics, ...version }, identity.IsManaged !== 0);
  } catch (failure) {
    throw failure instanceof ImageError ? new Win32Error(failure.win32Error, failure.message) : failure;
  }
  const imageBase = Number(identity.ImageBase);
  const stack = { stackReserve: info.MaximumStackSize, stackCommit: info.CommittedStackSize };
  const entryPoint = (info.TransferAddress - imageBase) | 0;
  return {
    section,
    imageBase,
    sizeOfImage: identity.SizeOfImage,
    subsystem,
    pointerSize: pointerSizeFor(info.Machine),
    entryPoint,
    ...stack,
  };
}
