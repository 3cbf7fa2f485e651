// The named pipe file system: names, their instances, and clients finding one that listens.
import type { Routine } from '../../ke/routine.js';
import { WaitQueue } from '../../ke/wait.js';
import type { Kernel } from '../../kernel.js';
import type { Thread } from '../../ps/thread.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { checkAccess } from '../../se/access-check.js';
import type { Token } from '../../se/token.js';
import { FILE_READ_DATA, FILE_WRITE_DATA, FileType } from '../constants.js';
import { File } from '../file.js';
import { foldCase, LONGEST_NAME } from '../path.js';
import { PipeEnd } from './pipe-end.js';

interface PipeRequest {
  /** Empty for a pipe that no name finds. */
  name: string;
  /** FILE_READ_DATA and FILE_WRITE_DATA, as a client may have them. */
  clientRights: number;
  hasMessages: boolean;
  mostInstances: number;
  /** In milliseconds. */
  defaultTimeout: number;
  inQuota: number;
  outQuota: number;
  mustBeFirst?: boolean;
  security?: SecurityDescriptor;
}

export interface NamedPipe extends PipeRequest {
  instances: Set<PipeEnd>;
  /** Those who wait for an instance to listen. */
  waiters: WaitQueue;
}

/** The device itself, which serves as the directory for relative opens. */
export class PipeRoot extends File {
  readonly fileType = FileType.Pipe;
  readonly path = '\\Device\\NamedPipe\\';

  startRead(): void {
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  }

  startWrite(): void {
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  }
}

const listening = (pipe: NamedPipe): PipeEnd | undefined =>
  [...pipe.instances].find(({ phase }) => phase === 'listening');

export class NamedPipes {
  private readonly byName = new Map<string, NamedPipe>();

  constructor(private readonly kernel: Kernel) {}

  /** Returns the server's end. */
  createInstance({ token, process }: Thread, request: PipeRequest): PipeEnd {
    const { name, inQuota, outQuota, security } = request;
    if (name.length > LONGEST_NAME) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    const existing = this.byName.get(foldCase(name));
    if (existing) checkFurtherInstance(existing, request, token);
    const pipe = existing ?? {
      ...request,
      security: security && token.newDescriptor(security),
      instances: new Set<PipeEnd>(),
      waiters: new WaitQueue(`a free instance of the pipe "${name}"`),
    };
    const server = new PipeEnd(this.kernel, pipe, true, { inQuota, outQuota, serverId: process.id, clientId: 0 });
    if (name !== '') this.byName.set(foldCase(name), pipe);
    pipe.instances.add(server);
    pipe.waiters.wakeAll();
    return server;
  }

  removeInstance(server: PipeEnd): void {
    const { pipe } = server;
    pipe.instances.delete(server);
    if (pipe.instances.size === 0) this.byName.delete(foldCase(pipe.name));
  }

  find(name: string): NamedPipe {
    const pipe = this.byName.get(foldCase(name));
    if (!pipe) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
    return pipe;
  }

  /** Returns the client's end. */
  connect(pipe: NamedPipe, token: Token, desiredAccess: number): PipeEnd {
    const access = checkAccess(token, pipe.security, desiredAccess, File.type.mapping);
    if (access & (FILE_READ_DATA | FILE_WRITE_DATA) & ~pipe.clientRights)
      throw new NtError(status.STATUS_ACCESS_DENIED);
    const server = listening(pipe);
    if (!server) throw new NtError(status.STATUS_PIPE_NOT_AVAILABLE);
    const client = server.accept(this.kernel.currentThread?.process.id ?? 0);
    client.access = access;
    return client;
  }

  /** With no timeout, the pipe's own is used. */
  *waitForInstance(thread: Thread, name: string, timeout?: number): Routine {
    const pipe = this.find(name);
    if (listening(pipe)) return;
    const result = yield* pipe.waiters.wait(thread, { timeout: timeout ?? pipe.defaultTimeout });
    if (result === status.STATUS_TIMEOUT) throw new NtError(status.STATUS_IO_TIMEOUT);
  }
}

function checkFurtherInstance(pipe: NamedPipe, request: PipeRequest, token: Token): void {
  const { mapping } = File.type;
  checkAccess(token, pipe.security, mapping.read | mapping.write, mapping);
  if (request.mustBeFirst) throw new NtError(status.STATUS_ACCESS_DENIED);
  if (pipe.instances.size >= pipe.mostInstances) throw new NtError(status.STATUS_INSTANCE_NOT_AVAILABLE);
  if (pipe.clientRights !== request.clientRights) throw new NtError(status.STATUS_ACCESS_DENIED);
}
