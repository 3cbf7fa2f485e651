// The I/O manager: sends each path to its device, and stands between the machine and the host's streams.
import type { Kernel } from '../kernel.js';
import type { ImageFile } from '../mm/image-segment.js';
import { mapGenericRights } from '../ob/constants.js';
import type { KernelObject } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import { describeStatus } from '../rtl/format.js';
import * as status from '../rtl/status.js';
import type { Token } from '../se/token.js';
import type { Stop } from '../stop.js';
import { Console } from './console/console.js';
import { Interrupts } from './console/control.js';
import { ConsoleInput, ConsoleOutput } from './console/files.js';
import {
  Disposition,
  FILE_EXECUTE,
  FILE_NON_DIRECTORY_FILE,
  FILE_READ_ATTRIBUTES,
  FILE_READ_DATA,
  FILE_SHARE_ALL,
  FILE_WRITE_DATA,
  OpenAction,
} from './constants.js';
import { DiskFile } from './disk/disk-file.js';
import { FileSystem, type Place } from './disk/file-system.js';
import { IMAGE_SHARING, imageFileOf } from './disk/image-file.js';
import { DirectoryNode, FileNode, type Node } from './disk/node.js';
import { openOnDisk } from './disk/open.js';
import { HostStorage } from './disk/storage.js';
import { File, NullFile, type Opened, type OpenRequest } from './file.js';
import type { Host, HostStreamFile } from './host.js';
import { HostInputQueue } from './host-input.js';
import { HostPipe } from './host-pipes.js';
import { afterDevicePrefix, LONGEST_PATH, pipeName } from './path.js';
import { NamedPipes, PipeRoot } from './pipes/named-pipes.js';

/** Why the host's side has ended a run. */
type Hangup = 'output-closed' | 'interrupted';

export class IoManager {
  readonly input: HostInputQueue;
  readonly interrupts: Interrupts;
  readonly pipes: NamedPipes;
  /** Once set, the machine only ever stops, with the reason "exit". */
  hangup: Hangup | undefined;
  private readonly losses = new Set<string>();
  private readonly standardFiles = new WeakSet<KernelObject>();
  private fileSystem: FileSystem | undefined;
  private sharedConsole: Console | undefined;

  constructor(
    readonly kernel: Kernel,
    readonly host: Host,
  ) {
    this.input = new HostInputQueue(kernel, host);
    this.interrupts = new Interrupts(kernel, host);
    this.pipes = new NamedPipes(kernel);
  }

  get console(): Console {
    this.sharedConsole ??= new Console(this.kernel, this.host.streams());
    return this.sharedConsole;
  }

  get files(): FileSystem {
    this.fileSystem ??= new FileSystem(this.kernel, this.host);
    return this.fileSystem;
  }

  /** Paths here are full ones, as `resolvePath` gives. Throws NtError. */
  open(token: Token, path: string, request: OpenRequest): Opened {
    const device = this.openDevice(token, path, mapGenericRights(request.access, File.type.mapping));
    const opened = device
      ? { file: device, action: OpenAction.Opened }
      : openOnDisk(this.files, token, pathOnDrive(path), request);
    opened.file.overlapped = (request.overlapped ?? false) && opened.file.signalsCompletion;
    return opened;
  }

  locate(path: string): Place {
    return this.files.locate(pathOnDrive(path));
  }

  /** What has the path, with no access check. */
  find(path: string): Node | undefined {
    try {
      return this.locate(path).node;
    } catch (error) {
      if (error instanceof NtError) return undefined;
      throw error;
    }
  }

  /** Whether a file, not a directory, has this full path. */
  isFile(path: string): boolean {
    this.files.attachNewcomers();
    return this.find(path) instanceof FileNode;
  }

  isDirectory(path: string): boolean {
    this.files.attachNewcomers();
    return this.find(path) instanceof DirectoryNode;
  }

  /** Opens a file for execution. The system DLLs are in C:\WINDOWS\system32. Throws NtError. */
  openImage(path: string, token: Token): ImageFile {
    this.files.attachNewcomers();
    const { file } = openOnDisk(this.files, token, pathOnDrive(path), {
      access: FILE_EXECUTE,
      share: IMAGE_SHARING,
      disposition: Disposition.Open,
      options: FILE_NON_DIRECTORY_FILE,
    });
    try {
      return imageFileOf(file.data);
    } finally {
      file.dereference();
    }
  }

  /** A file's bytes as the guest would see them now, for the machine's owner. */
  contents(path: string): Uint8Array | undefined {
    const node = this.find(path);
    if (!(node instanceof FileNode)) return undefined;
    const bytes = node.read(0, node.size).slice();
    if (node.useCount === 0) node.storage.close?.();
    return bytes;
  }

  /** The paths that the guest changed in memory only, and that a writable mount would have kept. */
  unkeptChanges(): string[] {
    return this.fileSystem?.unkeptChanges() ?? [];
  }

  /** New objects for the host's standard input, output and error; the caller owns a reference to each. */
  openStandardFiles(): KernelObject[] {
    const files = this.host.streams().map((stream, number) => {
      if (stream.kind === 'file') return this.openStreamFile(number, stream);
      if (stream.kind === 'terminal')
        return number === 0 ? this.console.keyboard.reference() : new ConsoleOutput(this.kernel, number as 1 | 2);
      return stream.kind === 'null' ? new NullFile(this.kernel) : new HostPipe(this.kernel, number);
    });
    for (const file of files) this.standardFiles.add(file);
    return files;
  }

  /** Whether a child shares the object with its parent even when it inherits no handles. */
  isConsole(object: KernelObject): boolean {
    return this.standardFiles.has(object) || object instanceof ConsoleInput || object instanceof ConsoleOutput;
  }

  writeOutput(stream: 1 | 2, data: Uint8Array): void {
    if (data.length > 0 && !this.hangup && !this.host.writeOutput(stream, data)) this.hangup = 'output-closed';
  }

  /** Called between rounds: the only place where the host's input reaches the machine. */
  *poll(): Generator<Stop, void, void> {
    if (this.input.isAwaited) yield* this.input.poll();
    yield* this.interrupts.poll();
    while (this.hangup) yield { reason: 'exit' };
  }

  /** Writes back what was stored through views of files. The guest sees no change. */
  flushViews(): void {
    for (const segment of this.kernel.mappedFiles.segments) segment.writeBack();
  }

  /** A sentence for each file whose pages could not be written back. The host has had each as a notice. */
  lostWrites(): string[] {
    return [...this.losses];
  }

  reportLostWrite(path: string, reason: number): void {
    const sentence = `delayed write to ${path} failed: ${describeStatus(reason)}`;
    if (!this.losses.has(sentence)) this.host.notice(sentence);
    this.losses.add(sentence);
  }

  dispose(): void {
    this.flushViews();
    this.sharedConsole?.dispose();
    this.fileSystem?.closeHostFiles();
  }

  private openDevice(token: Token, path: string, access: number): File | undefined {
    const name = afterDevicePrefix(path) ?? '';
    const pipe = pipeName(path);
    if (pipe) return this.pipes.connect(this.pipes.find(pipe), token, access);
    let device: File | undefined;
    if (pipe === '') device = new PipeRoot(this.kernel);
    else if (/^nul$/i.test(name)) device = new NullFile(this.kernel);
    else if (/^con$/i.test(name)) device = this.openConsole((access & FILE_READ_DATA) !== 0);
    else if (/\\con(in|out)\$$/i.test(path)) device = this.openConsole(/in\$$/i.test(path));
    if (device) device.access = access;
    return device;
  }

  /** With no terminal, a process is as one with no console. */
  private openConsole(isInput: boolean): File {
    const { hasKeyboard, screenStream } = this.console;
    if (isInput && hasKeyboard) return this.console.keyboard.reference();
    if (!isInput && screenStream) return new ConsoleOutput(this.kernel, screenStream);
    throw new NtError(status.STATUS_INVALID_HANDLE);
  }

  private openStreamFile(descriptor: number, { size, position = 0, appends }: HostStreamFile): DiskFile {
    const node = new FileNode(this.files, `C:\\${['stdin', 'stdout', 'stderr'][descriptor]}`);
    node.ownArea = this.files.userArea;
    node.storage = new HostStorage(this.host, () => node.name, size, descriptor);
    const { read, write } = File.type.mapping;
    const access = descriptor === 0 ? read : write & ~(appends ? FILE_WRITE_DATA : 0);
    return Object.assign(new DiskFile(node, access | FILE_READ_ATTRIBUTES, { share: FILE_SHARE_ALL }), { position });
  }
}

/** There is no network, and there are no other devices. */
function pathOnDrive(path: string): string {
  if (path.length > LONGEST_PATH) throw new NtError(status.STATUS_NAME_TOO_LONG);
  const device = afterDevicePrefix(path);
  const plain = device ?? path;
  if (/^[a-z]:\\/i.test(plain)) return plain;
  if (/^[a-z]:$/i.test(plain)) throw new NtError(status.STATUS_ACCESS_DENIED);
  if (/^(\\\\|UNC\\)/i.test(plain)) throw new NtError(status.STATUS_BAD_NETWORK_PATH);
  const isLeaf = device !== undefined && !device.includes('\\');
  throw new NtError(isLeaf ? status.STATUS_OBJECT_NAME_NOT_FOUND : status.STATUS_OBJECT_PATH_NOT_FOUND);
}
