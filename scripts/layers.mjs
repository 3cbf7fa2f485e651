/** The folders of source, from the bottom up. Imports point down. */
export const LAYERS = ['emulator', 'images', 'kernel', 'dlls', 'machine', 'debugger', 'web', 'cli'];
