import { absentFrom } from '../absent.js';
import type { SystemDll } from '../api/index.js';
import { characters } from './characters.js';
import { clipboard } from './clipboard.js';
import { input } from './desktop/input.js';
import { metricQueries } from './desktop/metrics.js';
import { session } from './desktop/session.js';
import { station } from './desktop/station.js';
import { controls } from './dialogs/controls.js';
import { items } from './dialogs/items.js';
import { keyboard } from './dialogs/keyboard.js';
import { manager } from './dialogs/manager.js';
import { accelerators } from './menus/accelerators.js';
import { menus } from './menus/index.js';
import { messages } from './messages/index.js';
import { rectangles } from './rectangles.js';
import { stringTables } from './string-tables.js';
import { classes } from './windows/classes.js';
import { defaultProcedure } from './windows/default.js';
import { focus } from './windows/focus.js';
import { geometry } from './windows/geometry.js';
import { lifetime } from './windows/lifetime.js';
import { properties } from './windows/properties.js';
import { tree } from './windows/tree.js';

export const user32: SystemDll = {
  name: 'user32.dll',
  base: 0x7e410000,
  dependencies: ['kernel32.dll'],
  declarations: () =>
    [
      [characters, clipboard, accelerators, menus, messages, rectangles, stringTables],
      [input, metricQueries, session, station],
      [classes, defaultProcedure, focus, geometry, lifetime, properties, tree],
      [controls, items, keyboard, manager],
      absentFrom('user32'),
    ].flat(2),
};
