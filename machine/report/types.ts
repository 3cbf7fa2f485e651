// What a program did, as the library and `report --json` give it. Text is the guest's own, unescaped.

/** What is repeated is one entry, which tells of the first time. */
export interface ReportEntry {
  pid: number;
  /** Instructions run before it. The debugger's `!tt 0n` takes this number. */
  position: number;
  count: number;
}

export interface FileEntry extends ReportEntry {
  action: 'read' | 'written' | 'deleted' | 'renamed' | 'linked' | 'directory-created';
  path: string;
  /** The new name. */
  to?: string;
  /** Of the contents at the end, or as the file was deleted. */
  size?: number;
  sha256?: string;
}

export interface RegistryEntry extends ReportEntry {
  action: 'key-created' | 'key-deleted' | 'key-renamed' | 'value-set' | 'value-deleted';
  key: string;
  name?: string;
  type?: string;
  /** Text, a list of texts or a number, by the type; otherwise the bytes in hexadecimal. */
  value?: string | string[] | number;
}

export interface ProcessEntry extends ReportEntry {
  /** Absent for a program that was launched from outside. */
  parent?: number;
  path: string;
  commandLine: string;
  exitCode?: number;
}

export interface InjectionEntry extends ReportEntry {
  action: 'allocate' | 'write' | 'protect' | 'map' | 'unmap' | 'thread' | 'apc' | 'set-context';
  /** The other process. */
  target: number;
  address: number;
  size?: number;
}

export interface NetworkEntry extends ReportEntry {
  api: string;
  host?: string;
  port?: number;
  url?: string;
  method?: string;
  /** Where a download was to be saved. */
  path?: string;
}

export interface Outcome {
  /** As a run's; or `running`, `interrupted`, or `waiting` for a user. */
  reason: string;
  exitCode?: number;
  message?: string;
}

export interface ReportSections {
  processes: ProcessEntry[];
  files: FileEntry[];
  registry: RegistryEntry[];
  objects: (ReportEntry & { action: 'created' | 'opened' | 'not-found'; type: string; name: string })[];
  modules: (ReportEntry & { path: string; base: number; isDynamic: boolean })[];
  /** Looked up at run time. */
  functions: (ReportEntry & { module: string; name: string; isFound: boolean })[];
  injections: InjectionEntry[];
  /** Memory that was written and then run: the first place in each allocation or image. */
  executed: (ReportEntry & { address: number; base: number; size: number; module?: string })[];
  network: NetworkEntry[];
  windows: (ReportEntry & { kind: 'window' | 'message-box'; title: string; className?: string; text?: string })[];
  exceptions: (ReportEntry & { code: number; name: string; address: number; place: string; isHandled: boolean })[];
}

export interface Report extends ReportSections {
  version: 1;
  /** By section, how many entries found no room. */
  omitted: Partial<Record<keyof ReportSections, number>>;
  outcome: Outcome & { instructions: number };
}

export interface DroppedFile {
  /** Safe as a file's name on any host. */
  name: string;
  path: string;
  bytes: Uint8Array;
}

export interface Reporter {
  /** All that has happened since it was started. */
  report(): Report;
  /** The files that were written, deleted ones too. */
  dropped(): DroppedFile[];
}
