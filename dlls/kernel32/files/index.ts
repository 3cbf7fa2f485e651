import type { Declaration } from '../../api/index.js';
import { attributes } from './attributes.js';
import { changes } from './changes.js';
import { create } from './create.js';
import { find } from './find.js';
import { legacy } from './legacy.js';
import { manage } from './manage.js';
import { mappings } from './mappings.js';
import { overlapped } from './overlapped.js';
import { paths } from './paths.js';
import { pipes } from './pipes.js';
import { profiles } from './profiles.js';
import { readWrite } from './read-write.js';
import { serialPorts } from './serial-ports.js';
import { standardHandles } from './standard-handles.js';
import { text } from './text.js';
import { volumes } from './volumes.js';

export const kernel32Files: Declaration[] = [
  ...attributes,
  ...changes,
  ...create,
  ...find,
  ...legacy,
  ...manage,
  ...mappings,
  ...overlapped,
  ...paths,
  ...pipes,
  ...profiles,
  ...readWrite,
  ...serialPorts,
  ...standardHandles,
  ...text,
  ...volumes,
];
