// minint image
import { dirname } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { SystemDlls } from '../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../dlls/index.js';
import { importSource } from '../dlls/ntdll/loader/import-source.js';
import { describeImage } from '../images/describe.js';
import { editHeaders, type HeaderEdits } from '../images/edit.js';
import { bytesSource, ImageError, readImage } from '../images/pe-image.js';
import { findProgram } from '../machine/node/program.js';
import { ImageFiles } from './image-files.js';
import { formatImageReport } from './image-report.js';
import { fileName, integer } from './options.js';
import { print, toJson } from './output.js';
import { OutputFile } from './output-file.js';
import { causeOf, ExitStatus, Refusal, say } from './refusal.js';

interface ImageFlags {
  json?: boolean;
  output?: string;
  upSystemOnly?: boolean;
  affinity?: number;
  stack?: [reserve: number, commit?: number];
  win32Version?: number;
}

const dword = integer(0, 0xffffffff);

function stackSizes(text: string): number[] {
  const sizes = text.split(',');
  if (sizes.length > 2) throw new InvalidArgumentError('It must be RESERVE or RESERVE,COMMIT.');
  return sizes.map(dword);
}

function win32Version(text: string): number {
  if (!text.includes('.')) return dword(text);
  const [, major, minor, build = 0] = /^(\d+)\.(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (Number(major) <= 0xff && Number(minor) <= 0xff && Number(build) <= 0x3fff)
    return Number(major) | (Number(minor) << 8) | (Number(build) << 16);
  throw new InvalidArgumentError('It must be a number, or MAJOR.MINOR.BUILD up to 255.255.16383.');
}

function editsOf({ upSystemOnly, affinity, stack, win32Version }: ImageFlags): HeaderEdits {
  const [sizeOfStackReserve, sizeOfStackCommit] = stack ?? [];
  return {
    upSystemOnly,
    processAffinityMask: affinity,
    sizeOfStackReserve,
    sizeOfStackCommit,
    win32VersionValue: win32Version,
  };
}

function showImage(files: ImageFiles, path: string, name: string, flags: ImageFlags): void {
  const edits = editsOf(flags);
  const isEdited = Object.values(edits).some((value) => value !== undefined);
  const original = files.open(path);
  const bytes = isEdited || flags.output !== undefined ? editHeaders(original, edits) : undefined;
  const source = importSource(new SystemDlls(SYSTEM_DLLS), (dll) => files.findLibrary(dirname(path), dll));
  const report = describeImage(bytes ? readImage(bytesSource(bytes)) : original, source);
  if (bytes && flags.output !== undefined) {
    const output = new OutputFile(flags.output);
    output.write(bytes);
    if (!output.close()) return;
  }
  print(flags.json ? toJson(report) : formatImageReport(flags.output ?? name, report));
  if (isEdited && flags.output === undefined) say('the edits were only shown; add -o FILE to write them');
}

export function addImageCommand(parent: Command): void {
  parent
    .command('image')
    .description("show what the loader will make of a file's headers, or write an edited copy")
    .argument('<file>', 'a Windows executable or DLL')
    .option('--json', 'print JSON')
    .option('--up-system-only', 'set IMAGE_FILE_UP_SYSTEM_ONLY')
    .option('--no-up-system-only', 'clear it')
    .option('--affinity <MASK>', "set the load configuration's ProcessAffinityMask", dword)
    .option('--stack <RESERVE[,COMMIT]>', "set the size of the first thread's stack", stackSizes)
    .option('--win32-version <V>', 'set Win32VersionValue: a number, or MAJOR.MINOR.BUILD', win32Version)
    .option('-o, --output <FILE>', 'write the edited copy', fileName)
    .addHelpText('after', '\nExample:\n  minint image --affinity 0x6 -o pinned.exe hello.exe')
    .action((name: string, flags: ImageFlags) => {
      const path = findProgram(name)?.path;
      if (path === undefined) throw new Refusal(`${name}: there is no such file`, ExitStatus.NoSuchFile);
      const files = new ImageFiles();
      try {
        showImage(files, path, name, flags);
      } catch (error) {
        const isAboutTheFile = error instanceof ImageError || (error instanceof Error && 'syscall' in error);
        throw isAboutTheFile ? new Refusal(`${name}: ${causeOf(error)}`, ExitStatus.NotRunnable) : error;
      } finally {
        files.close();
      }
    });
}
