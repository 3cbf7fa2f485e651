// An anonymous pipe is one instance of a named pipe, whose server reads.
import type { Kernel } from '../../kernel.js';
import type { Thread } from '../../ps/thread.js';
import { FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES, FILE_WRITE_DATA } from '../constants.js';
import { File } from '../file.js';

/** The caller owns a reference to each end, and `access` is what its handle should have. A size of 0 is the default. */
export function createPipe(kernel: Kernel, size: number): [readEnd: File, writeEnd: File] {
  const thread = kernel.currentThread as Thread;
  const { read, write } = File.type.mapping;
  const server = kernel.io.pipes.createInstance(thread, {
    name: '',
    clientRights: FILE_WRITE_DATA,
    hasMessages: false,
    mostInstances: 1,
    defaultTimeout: 0,
    inQuota: size,
    outQuota: size,
  });
  server.access = read | FILE_WRITE_ATTRIBUTES;
  return [server, kernel.io.pipes.connect(server.pipe, thread.token, write | FILE_READ_ATTRIBUTES)];
}
