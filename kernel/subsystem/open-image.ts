// Stage 1: find the program, see whether it may and can run, and make its section.
import { ImageError } from '../../images/image-error.js';
import { checkRunnable } from '../../images/runnable.js';
import { baseName, fullPath } from '../io/path.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import type { ImageSegment } from '../mm/image-segment.js';
import type { Thread } from '../ps/thread.js';
import { imageFileExecutionOption } from '../registry/execution-options.js';
import { Win32Error } from '../rtl/errors.js';
import * as error from '../rtl/winerror.js';
import { type Restriction, restrictionFor } from '../se/policy.js';
import { ANY_DEBUG } from './flags.js';
import type { CreationRequest } from './request.js';

/** A Debugger value may name a program that has one too, or itself. */
const MOST_REDIRECTIONS = 8;
const MAX_PATH = 260;

interface OpenedImage {
  /** Referenced. */
  section: ImageSegment;
  commandLine: string;
  restriction: Restriction;
}

export function* openImage(caller: Thread, request: CreationRequest): Routine<OpenedImage> {
  const { kernel } = caller;
  let { applicationName, commandLine } = request;
  for (let pass = 0; pass <= MOST_REDIRECTIONS; pass++) {
    const section = createSection(caller, findProgram(kernel, applicationName, commandLine, request.parent));
    let opened: OpenedImage | undefined;
    try {
      const { path, image } = section;
      const restriction = checkRestrictions(kernel, section);
      const option =
        request.flags & ANY_DEBUG ? undefined : imageFileExecutionOption(kernel, baseName(path), 'Debugger');
      const debuggerLine = typeof option === 'string' && option !== '' ? option : undefined;
      // Ids are reused oldest first, so the one that the process is about to get is known already.
      const pid = kernel.ps.cidTable.view.FirstFree;
      const { imageBase, sizeOfImage, subsystem } = image;
      yield* kernel.events.step(
        'image.open',
        { pid },
        {
          path,
          commandLine,
          imageBase,
          sizeOfImage,
          subsystem,
          debugger: debuggerLine,
        },
      );
      if (!debuggerLine) {
        opened = { section, commandLine, restriction };
        return opened;
      }
      applicationName = undefined;
      commandLine = `${debuggerLine} ${commandLine}`;
    } finally {
      if (!opened) section.dereference();
    }
  }
  throw new Win32Error(error.ERROR_INVALID_PARAMETER, 'its Debugger execution option leads in a circle');
}

function findProgram(
  { io }: Kernel,
  applicationName: string | undefined,
  commandLine: string,
  parent: CreationRequest['parent'],
): string {
  if (applicationName !== undefined) return fullPath(applicationName, parent.currentDirectory);
  const names = programNames(commandLine);
  for (const name of names) {
    const file = /\.[^\\/]*$/.test(name) ? name : `${name}.exe`;
    const directories = /[\\/:]/.test(name) ? [parent.currentDirectory] : parent.searchPath;
    const path = directories.map((directory) => fullPath(file, directory)).find((each) => io.isFile(each));
    if (path) return path;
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

export function createSection({ kernel, token }: Thread, path: string): ImageSegment {
  let section: ImageSegment | undefined;
  try {
    section = kernel.images.open(kernel.io.openImage(path, token));
    checkRunnable(section.image);
    return section;
  } catch (failure) {
    section?.dereference();
    if (!(failure instanceof ImageError)) throw failure;
    if (/\.(bat|cmd)$/i.test(path))
      throw new Win32Error(error.ERROR_BAD_EXE_FORMAT, 'it is a batch file, and there is no cmd.exe to run it');
    throw new Win32Error(failure.win32Error, failure.message);
  }
}

function checkRestrictions({ options }: Kernel, { path, file }: ImageSegment): Restriction {
  const restriction = restrictionFor(options.policy, path, file.source);
  if (restriction.level !== 'disallowed') return restriction;
  throw new Win32Error(
    error.ERROR_ACCESS_DISABLED_BY_POLICY,
    `software restriction policy disallows it, by ${restriction.rule}`,
  );
}
