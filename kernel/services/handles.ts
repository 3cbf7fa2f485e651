// What can be done with a handle of any kind.
import { service } from './declare.js';

export const handleServices = [
  service('NTSTATUS NtClose(HANDLE Handle)', ({ handles }, handle) => handles.close(handle)),
];
