import { type Declaration, data } from '../../api/index.js';
import { internetAddresses } from './addresses.js';
import { arithmetic } from './arithmetic.js';
import { atomTables } from './atoms.js';
import { bitmaps } from './bitmaps.js';
import { compression } from './compression.js';
import { textConversions } from './conversions.js';
import { debugPrinting } from './debug-print.js';
import { handleTables } from './handle-tables.js';
import { messageApis } from './messages.js';
import { numberText } from './number-text.js';
import { countedStrings } from './strings.js';
import { textTests } from './text-tests.js';

const ANSI_CODE_PAGE = 1252;

export const runtimeLibrary: Declaration[] = [
  data('NlsAnsiCodePage', 2, () => Uint8Array.of(ANSI_CODE_PAGE, ANSI_CODE_PAGE >> 8)),
  data('NlsMbCodePageTag', 1),
  data('NlsMbOemCodePageTag', 1),
  ...countedStrings,
  ...textConversions,
  ...numberText,
  ...textTests,
  ...messageApis,
  ...internetAddresses,
  ...arithmetic,
  ...atomTables,
  ...bitmaps,
  ...compression,
  ...handleTables,
  ...debugPrinting,
];
