// Every handle in the system, as NtQuerySystemInformation lists them.
import type { Process } from '../ps/process.js';

/** The fields of a SYSTEM_HANDLE_TABLE_ENTRY_INFO, in its plain or its extended form. */
export interface ListedHandle {
  UniqueProcessId: number;
  HandleValue: number;
  ObjectTypeIndex: number;
  HandleAttributes: number;
  Object: number;
  GrantedAccess: number;
}

export function listHandles(processes: Iterable<Process>): ListedHandle[] {
  return [...processes].flatMap(({ id, parts: { handles } }) =>
    (handles?.table.handles() ?? []).map((handle) => {
      const { object, access, attributes } = (handles as Process['handles']).open(handle);
      return {
        UniqueProcessId: id,
        HandleValue: handle,
        ObjectTypeIndex: object.typeObject.view.Index,
        HandleAttributes: attributes,
        Object: object.address,
        GrantedAccess: access,
      };
    }),
  );
}
