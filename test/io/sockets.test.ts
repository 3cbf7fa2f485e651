import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectProbeToPass, jsonLines, scratch } from '../support/cli.js';

test('sockets work on loopback, and what would leave it fails and is logged', () => {
  const log = join(scratch(), 'events.jsonl');
  expectProbeToPass('sockets', { flags: ['--events', log], args: ['offline'] });
  expect(jsonLines(readFileSync(log, 'utf8')).filter(({ event }) => event?.startsWith('network.'))).toMatchObject([
    { event: 'network.unreachable', protocol: 'tcp', host: '0.0.0.1', port: 80 },
    { event: 'network.lookup', name: 'unknown.localhost' },
  ]);
});
