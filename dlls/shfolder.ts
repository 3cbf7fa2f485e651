// The older home of SHGetFolderPath.
import { forward, type SystemDll } from './api/index.js';

export const shfolder: SystemDll = {
  name: 'shfolder.dll',
  base: 0x76780000,
  dependencies: ['shell32.dll'],
  declarations: () => ['SHGetFolderPathA', 'SHGetFolderPathW'].map((name) => forward(name, `shell32.${name}`)),
};
