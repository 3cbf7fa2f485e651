// The bundled programs. The build copies the files that the table names from the fixtures.
import type { Settings } from '../../machine/settings.js';
import table from '../examples.json' with { type: 'json' };
import type { StepPlace } from '../protocol.js';
import type { View } from './store.js';

export interface Example {
  title: string;
  hint: string;
  /** The first is the program. */
  files: string[];
  /** The file whose headers matter, if not the program. */
  flagged?: string;
  settings?: Partial<Settings>;
  view: View;
  /** Where it opens: at a step, or where these commands lead from the entry point. */
  place?: StepPlace;
  commands?: string;
  structure?: { name: string; opened: string[] };
  /** The usage of the region that the address map is to have in sight. */
  region?: string;
}

export const EXAMPLES = table as Example[];
