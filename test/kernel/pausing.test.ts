import { expect, test } from 'vitest';
import { intercept } from '../../machine/inspection/intercept.js';
import { boot } from '../support/system.js';

test.each([
  ['convert', 'MultiByteToWideChar'],
  ['copy', 'CopyFileA'],
])('a guest that loops over costly calls (%s) is paused between two of them, not after a slice', (how, api) => {
  const { kernel, launch } = boot();
  let calls = 0;
  intercept(kernel, (call, proceed) => {
    if (call.api.name === api && ++calls > 20) throw new Error('the pause has not come');
    return proceed(call);
  });
  launch('endless', how);
  expect(kernel.execution.run({ shouldPause: () => calls > 0 }).reason).toBe('paused');
});
