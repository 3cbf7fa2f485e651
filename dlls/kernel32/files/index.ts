import type { Declaration } from '../../api/index.js';
import { attributes } from './attributes.js';
import { backups } from './backup.js';
import { byHandle } from './by-handle.js';
import { changes } from './changes.js';
import { copy } from './copy.js';
import { create } from './create.js';
import { dosDevices } from './dos-devices.js';
import { find } from './find.js';
import { legacy } from './legacy.js';
import { lz } from './lz.js';
import { mailslots } from './mailslots.js';
import { manage } from './manage.js';
import { mappings } from './mappings.js';
import { move } from './move.js';
import { overlapped } from './overlapped.js';
import { paths } from './paths.js';
import { pipeState } from './pipe-state.js';
import { pipes } from './pipes.js';
import { ports } from './ports.js';
import { positions } from './positions.js';
import { profiles } from './profiles.js';
import { readWrite } from './read-write.js';
import { standardHandles } from './standard-handles.js';
import { text } from './text.js';
import { volumeNames } from './volume-names.js';
import { volumes } from './volumes.js';

export const kernel32Files: Declaration[] = [
  ...attributes,
  ...backups,
  ...byHandle,
  ...changes,
  ...copy,
  ...create,
  ...dosDevices,
  ...find,
  ...legacy,
  ...lz,
  ...mailslots,
  ...manage,
  ...mappings,
  ...move,
  ...overlapped,
  ...paths,
  ...pipeState,
  ...pipes,
  ...ports,
  ...positions,
  ...profiles,
  ...readWrite,
  ...standardHandles,
  ...text,
  ...volumeNames,
  ...volumes,
];
