// What other DLLs need of the heap.
export type { Heap } from './heap.js';
export { allocateCopy, allocateOrFail, createProcessHeap, processHeap } from './heaps.js';
