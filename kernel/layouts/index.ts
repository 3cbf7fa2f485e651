// Windows XP SP3 (5.1.2600) x86 structure layouts. The figures are those of Microsoft's public debug symbols, as
// tabulated by the Volatility Framework. The kernel and the inspector both read memory through this one table.
export * from './basic.js';
export * from './context.js';
export * from './debugger-data.js';
export * from './image.js';
export * from './memory.js';
export * from './object.js';
export * from './peb.js';
export * from './process.js';
export * from './processor.js';
export * from './sections.js';
export * from './security.js';
export * from './teb.js';
export * from './thread.js';
