// Commands that describe images, and error codes.
import { systemMessage } from '../../dlls/kernel32/messages/system-messages.js';
import { errorName, statusName } from '../../kernel/rtl/errors.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';
import { kernelModule, type Module } from '../../machine/inspection/symbols.js';
import { wildcard } from '../../machine/inspection/wildcard.js';
import { formatModules } from '../views/user.js';
import { type Command, type Context, command } from './command.js';

const DIRECTORIES =
  'Export,Import,Resource,Exception,Security,Base Relocation,Debug,Description,Special,Thread Storage,Load Configuration,Bound Import,Import Address Table,Delay Import,COR20 Header';
const HRESULT_FROM_WIN32 = 0x8007;

function details({ path, image }: Module): string[] {
  return [
    `    Image path: ${printable(path)}`,
    `    Timestamp:        ${new Date(1000 * image.timeDateStamp).toUTCString()} (${hex(image.timeDateStamp)})`,
    `    CheckSum:         ${hex(image.checkSum)}`,
    `    ImageSize:        ${hex(image.sizeOfImage)}`,
  ];
}

function listModules({ symbols, args, name }: Context): string[] {
  const [, ofKernel, verbose, pattern = '*'] =
    /^(k?)\s*(v?)\s*(?:m\s*(\S+))?$/.exec(`${name.slice(2)} ${args.rest}`.trim()) ?? [];
  if (verbose === undefined) throw new MinintError('write lm [k] [v] [m pattern]');
  const modules = (ofKernel ? [kernelModule()] : symbols.modules).filter((module) => wildcard(pattern)(module.name));
  const [heading, ...rows] = formatModules(modules);
  return [heading, ...rows.flatMap((row, index) => [row, ...(verbose ? details(modules[index]) : [])])];
}

const valueRows = (values: Record<string, number>): string[] =>
  Object.entries(values).map(([label, value]) => `${hex(value, 1).toUpperCase().padStart(8)} ${label}`);

function fileHeaders({ image }: Module): string[] {
  const directory = (name: string, index: number): string => {
    const [rva, size] = Object.values(image.directory(index)).map((value) => hex(value, 1).toUpperCase().padStart(8));
    return `${rva} [${size}] address [size] of ${name} Directory`;
  };
  return [
    'FILE HEADER VALUES',
    ...valueRows({
      machine: image.machine,
      'number of sections': image.sections.length,
      'time date stamp': image.timeDateStamp,
      characteristics: image.characteristics,
    }),
    '',
    'OPTIONAL HEADER VALUES',
    ...valueRows({
      'address of entry point': image.addressOfEntryPoint,
      'image base': image.imageBase,
      subsystem: image.subsystem,
      'size of image': image.sizeOfImage,
      'size of headers': image.sizeOfHeaders,
      checksum: image.checkSum,
      'size of stack reserve': image.sizeOfStackReserve,
      'size of stack commit': image.sizeOfStackCommit,
      'size of heap reserve': image.sizeOfHeapReserve,
      'size of heap commit': image.sizeOfHeapCommit,
      'DLL characteristics': image.dllCharacteristics,
    }),
    ...DIRECTORIES.split(',').map(directory),
  ];
}

const sectionHeaders = ({ image }: Module): string[] =>
  image.sections.flatMap((section, index) => [
    '',
    `SECTION HEADER #${index + 1}`,
    `${printable(section.name).padStart(8)} name`,
    ...valueRows({
      'virtual size': section.virtualSize,
      'virtual address': section.virtualAddress,
      'size of raw data': section.sizeOfRawData,
      'file pointer to raw data': section.pointerToRawData,
      flags: section.characteristics,
    }),
  ]);

function headers({ args, symbols }: Context): string[] {
  const part = args.take(/^-([afs])\s/)?.[1];
  const module = symbols.moduleAt(args.expression());
  args.end();
  if (!module) throw new MinintError('there is no image at that address');
  return [...(part === 's' ? [] : fileHeaders(module)), ...(part === 'f' ? [] : sectionHeaders(module))];
}

function describeError({ args }: Context): string[] {
  const code = args.expression() >>> 0;
  const isStatus = Boolean(args.optional()) || (code > 0xffff && statusName(code) !== undefined);
  args.end();
  const error = code >>> 16 === HRESULT_FROM_WIN32 ? code & 0xffff : code;
  const text = isStatus ? statusName(code) : (systemMessage(error)?.trim() ?? errorName(error));
  const kind = isStatus ? 'NTSTATUS' : code > 0xffff ? 'HRESULT' : 'Win32';
  return [
    printable(`Error code: (${kind}) 0x${hex(code, 1)} (${code}) - ${text ?? '<Unable to get error code text>'}`),
  ];
}

export const moduleCommands: Command[] = [
  command('lm lmv lmm lmvm', '[k] [v] [m pattern]', 'List the modules; v adds details', listModules),
  command('!dh', '[-f|-s] address', "Show the headers of an image's file", headers),
  command('!error', 'code [1]', 'Explain an error code, or with 1 a status', describeError),
];
