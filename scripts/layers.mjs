// Each list runs from the bottom up. Imports point down.

/** The folders of source. */
export const LAYERS = ['emulator', 'images', 'kernel', 'dlls', 'machine', 'debugger', 'web', 'cli'];

/** The kernel's managers. A lower one may name a higher one's types and constants, but runs none of its code. */
export const MANAGERS = ['ob', 'se', 'mm', 'ke', 'io', 'registry', 'ps', 'win32k', 'subsystem', 'services'];

/** The DLLs that the others stand on, over what declares them all. */
export const BASE_DLLS = ['api', 'ntdll', 'kernel32'];
