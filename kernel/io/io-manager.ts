// The I/O manager: sends each open to its device, and stands between the machine and the host's streams.
import type { Kernel } from '../kernel.js';
import type { ImageFile } from '../mm/image-segment.js';
import type { ObjectAttributes } from '../ob/attributes.js';
import { referenceByName, resolveName } from '../ob/lookup.js';
import type { KernelObject } from '../ob/object.js';
import type { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { describeStatus } from '../rtl/format.js';
import { ntPathOf } from '../rtl/paths.js';
import * as status from '../rtl/status.js';
import type { Token } from '../se/token.js';
import type { Stop } from '../stop.js';
import { Console } from './console/console.js';
import { Interrupts } from './console/control.js';
import { ConsoleInput, ConsoleOutput } from './console/files.js';
import * as io from './constants.js';
import { createDevices, createVolume, Volume } from './devices.js';
import { DiskFile } from './disk/disk-file.js';
import { FileSystem, type Place, type UnkeptChanges } from './disk/file-system.js';
import { imageFileOf } from './disk/image-file.js';
import { DirectoryNode, FileNode, type Node } from './disk/node.js';
import { HostStorage } from './disk/storage.js';
import { File, NullFile, type OpenPacket } from './file.js';
import type { Host, HostStreamFile } from './host.js';
import { HostInputQueue } from './host-input.js';
import { HostPipe } from './host-pipes.js';
import { Mailslots } from './mailslots.js';
import { NamedPipes } from './pipes/named-pipes.js';

/** Why the host's side has ended a run. */
type Hangup = 'output-closed' | 'interrupted';

export class IoManager {
  readonly input: HostInputQueue;
  readonly interrupts: Interrupts;
  readonly pipes: NamedPipes;
  readonly mailslots: Mailslots;
  /** By drive letter. */
  readonly volumes = new Map<string, Volume>();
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
    this.mailslots = new Mailslots(kernel);
    createDevices(kernel);
    this.provideVolume('C');
  }

  get console(): Console {
    this.sharedConsole ??= new Console(this.kernel, this.host.streams());
    return this.sharedConsole;
  }

  get files(): FileSystem {
    this.fileSystem ??= new FileSystem(this.kernel, this.host);
    return this.fileSystem;
  }

  provideVolume(letter: string): void {
    if (!this.volumes.has(letter)) this.volumes.set(letter, createVolume(this.kernel, letter));
  }

  /** IoCreateFile. The caller owns a reference. Only a name that is relative to a handle needs a `caller`. */
  createFile(attributes: ObjectAttributes, packet: OpenPacket, caller?: Thread): File {
    this.files.attachNewcomers();
    const file = referenceByName(this.kernel, { caller, type: File, attributes, context: packet });
    // The console is always synchronous.
    if (file.signalsCompletion) file.mode = (packet.options ?? 0) & io.MODE_OPTIONS;
    return file.recordName();
  }

  /** The place on a drive that a name leads to, with no access check. */
  locate(attributes: ObjectAttributes, caller?: Thread): Place {
    this.files.attachNewcomers();
    const found = resolveName(this.kernel, { caller, type: File, attributes });
    if (!found.object) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
    if (found.object instanceof DiskFile) return this.files.locate(found.object.node, found.rest);
    if (!(found.object instanceof Volume)) throw new NtError(status.STATUS_NOT_SAME_DEVICE);
    return this.files.locate(this.files.drive(found.object.letter), found.rest.slice(1));
  }

  /** What has a full Win32 path, likewise. */
  private find(path: string): Node | undefined {
    try {
      return this.locate({ name: ntPathOf(path) }).node;
    } catch (error) {
      if (error instanceof NtError) return undefined;
      throw error;
    }
  }

  /** Opens a file for execution. The system DLLs are in C:\WINDOWS\system32. Throws NtError. */
  openImage(path: string, token: Token): ImageFile {
    const file = this.createFile(
      { name: ntPathOf(path) },
      {
        token,
        processId: 0,
        access: io.FILE_EXECUTE,
        share: io.FILE_SHARE_READ | io.FILE_SHARE_DELETE,
        disposition: io.Disposition.Open,
        options: io.FILE_NON_DIRECTORY_FILE,
      },
    );
    try {
      if (!(file instanceof DiskFile)) throw new NtError(status.STATUS_INVALID_FILE_FOR_SECTION);
      return imageFileOf(file.data);
    } finally {
      file.dereference();
    }
  }

  /** A file's bytes as the guest would see them now, for the machine's owner. */
  contents(path: string): Uint8Array | undefined {
    const node = this.find(path);
    if (!(node instanceof FileNode)) return undefined;
    const bytes = node.record.read(0, node.size).slice();
    if (node.record.useCount === 0) node.record.storage.close?.();
    return bytes;
  }

  /** Undefined unless it is a directory. */
  namesIn(path: string): string[] | undefined {
    const node = this.find(path);
    return node instanceof DirectoryNode ? node.names(() => true) : undefined;
  }

  /** The paths that the guest changed in memory only. */
  unkeptChanges(): UnkeptChanges {
    return this.fileSystem?.unkeptChanges() ?? { inOverlays: [], elsewhere: [] };
  }

  /** New objects for the host's standard input, output and error; the caller owns a reference to each. */
  openStandardFiles(): KernelObject[] {
    const files = this.host.streams().map((stream, number) => {
      if (stream.kind === 'file') return this.openStreamFile(number, stream);
      if (stream.kind === 'terminal')
        return number === 0 ? this.console.keyboard.reference() : new ConsoleOutput(this.kernel, number as 1 | 2);
      return stream.kind === 'null' ? new NullFile(this.kernel) : new HostPipe(this.kernel, number);
    });
    for (const file of files) this.standardFiles.add(file.recordName());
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

  private openStreamFile(descriptor: number, { size, position = 0, appends }: HostStreamFile): DiskFile {
    const node = new FileNode(this.files, `C:\\${['stdin', 'stdout', 'stderr'][descriptor]}`);
    node.ownArea = this.files.userArea;
    node.record.storage = new HostStorage(this.host, () => node.name, size, descriptor);
    const { read, write } = File.type.mapping;
    const access = descriptor === 0 ? read : write & ~(appends ? io.FILE_WRITE_DATA : 0);
    return Object.assign(new DiskFile(node, access | io.FILE_READ_ATTRIBUTES, { share: io.FILE_SHARE_ALL }), {
      position,
    });
  }
}
