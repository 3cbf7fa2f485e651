// The C runtimes: msvcrt.dll, its numbered successors and the Universal CRT, all over the same code.

import { type Declaration, type Declarations, forward, onlyWide, type SystemDll } from '../api/index.js';
import { namesOf } from '../api/names.js';
import { stateless } from '../ntdll/libc/index.js';
import { pathParts } from '../ntdll/libc/path-parts.js';
import { UCRTBASE } from '../ntdll/libc/runtime.js';
import { words } from '../ntdll/libc/variants.js';
import { errorNumbers } from './errno.js';
import { crtExceptions } from './exceptions/index.js';
import { heapFunctions } from './heap.js';
import { lowLevelFunctions } from './io/low-level.js';
import { pathFunctions } from './io/paths.js';
import { statusFunctions } from './io/status.js';
import { temporaryNames } from './io/temporary.js';
import { collationFunctions, localeCovers } from './locale/collation.js';
import { multibyteFunctions } from './locale/multibyte.js';
import { localeFunctions } from './locale/set-locale.js';
import { lockFunctions } from './locks.js';
import { controlFunctions } from './math/control.js';
import { mathFunctions } from './math/functions.js';
import { otherIntegerFunctions } from './math/integers.js';
import { numberFunctions } from './math/numbers.js';
import { floatingTraps } from './math/traps.js';
import { multibyteCharacters } from './mbcs/characters.js';
import { multibyteCopies } from './mbcs/copy.js';
import { japaneseFunctions } from './mbcs/japanese.js';
import { multibyteSearches } from './mbcs/search.js';
import { spawnFunctions } from './spawn.js';
import { abortFunctions } from './startup/abort.js';
import { argumentFunctions } from './startup/arguments.js';
import { environmentFunctions } from './startup/environment.js';
import { exitFunctions } from './startup/exit.js';
import { initialization } from './startup/initialize.js';
import { signalFunctions } from './startup/signals.js';
import { threadFunctions } from './startup/threads.js';
import { blockIo } from './stdio/blocks.js';
import { characterIo } from './stdio/characters.js';
import { consoleIo } from './stdio/console.js';
import { streamOpening } from './stdio/open.js';
import { legacyPrinting, universalPrinting } from './stdio/printf.js';
import { legacyScanning, universalScanning } from './stdio/scanf.js';
import { checkedStringFunctions } from './strings/checked.js';
import { extendedConversions } from './strings/extended.js';
import { checkedMemoryFunctions } from './strings/memory.js';
import { otherConversions } from './strings/numbers.js';
import { characterTables } from './strings/tables.js';
import { systemFunctions } from './system.js';
import { calendarFunctions } from './time/calendar.js';
import { timeFormatting } from './time/format.js';
import { zoneFunctions } from './time/zone.js';
import { undecorating } from './undecorate.js';

const everything = (universal: boolean): Declarations => [
  stateless,
  initialization,
  argumentFunctions,
  environmentFunctions,
  exitFunctions,
  signalFunctions,
  abortFunctions,
  threadFunctions,
  spawnFunctions,
  ...systemFunctions(universal),
  errorNumbers,
  lockFunctions,
  heapFunctions,
  lowLevelFunctions,
  pathFunctions,
  pathParts,
  statusFunctions,
  temporaryNames,
  streamOpening,
  characterIo,
  blockIo,
  consoleIo,
  universal ? [universalPrinting, universalScanning] : [legacyPrinting, legacyScanning],
  checkedMemoryFunctions,
  () => checkedStringFunctions(universal),
  characterTables,
  otherConversions,
  localeFunctions,
  multibyteFunctions,
  collationFunctions,
  localeCovers,
  multibyteCharacters,
  japaneseFunctions,
  multibyteSearches,
  multibyteCopies,
  extendedConversions,
  mathFunctions,
  numberFunctions,
  controlFunctions,
  otherIntegerFunctions,
  zoneFunctions,
  floatingTraps,
  undecorating,
  calendarFunctions,
  timeFormatting,
  crtExceptions,
];

const BASES = {
  'msvcrt.dll': 0x77c10000,
  'crtdll.dll': 0x73d90000,
  'msvcrt20.dll': 0x73bd0000,
  'msvcrt40.dll': 0x78080000,
  'msvcr70.dll': 0x7c000000,
  'msvcr71.dll': 0x7c340000,
  'msvcr80.dll': 0x78130000,
  'msvcr90.dll': 0x78520000,
  'msvcr100.dll': 0x78aa0000,
  'msvcr110.dll': 0x78c00000,
  'msvcr120.dll': 0x78d00000,
  [UCRTBASE]: 0x78e00000,
};

/** The compiler's own part of the Universal CRT. Forwarding keeps one set of handlers for both DLLs. */
const vcruntime = (): Declaration[] => [
  ...words(`memchr memcmp memcpy memmove memset strchr strrchr strstr wcschr wcsrchr wcsstr _purecall
      _get_purecall_handler _set_purecall_handler`).map(toUcrt),
  ...crtExceptions
    .filter((each) => !each.internal)
    .flatMap((each) => namesOf(each).map((name) => ({ ...toUcrt(name), only: each.only }))),
];

const toUcrt = (name: string): Declaration => forward(name, `ucrtbase.${name}`);

export const runtimes: SystemDll[] = [
  ...Object.entries(BASES).map(([name, base]) => ({
    name,
    base,
    dependencies: ['kernel32.dll'],
    declarations: () => everything(name === UCRTBASE),
  })),
  { name: 'vcruntime140.dll', base: 0x78f00000, dependencies: [UCRTBASE], declarations: vcruntime },
  {
    name: 'vcruntime140_1.dll',
    base: 0x78f80000,
    dependencies: [UCRTBASE],
    declarations: () => onlyWide([toUcrt('__CxxFrameHandler4')]),
  },
];
