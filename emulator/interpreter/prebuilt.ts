// The build replaces this file with the output of `buildCommonHandlers`, which saves making a hundred modules at each
// start. Where the sources run as they are, those handlers are made on demand like any other.
import type { PrebuiltHandlers } from './common-forms.js';

export const prebuilt: readonly PrebuiltHandlers[] = [];
