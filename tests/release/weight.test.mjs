import assert from 'node:assert/strict';
import { test } from 'node:test';
import { firstVisits, WEIGHT_BUDGET } from '../support/weight.mjs';

test('a first visit weighs at most 600 KB gzipped, at every screen’s address', async (t) => {
  const [start, ...screens] = await firstVisits(t);
  for (const { route, bytes } of [start, ...screens]) t.diagnostic(`${route}: ${bytes} bytes`);
  assert.equal(start.route, '#/');
  assert.ok(start.files.some((name) => name.endsWith('.wasm')));
  assert.ok(screens.length > 0);
  assert.deepEqual([start, ...screens].filter(({ bytes }) => bytes > WEIGHT_BUDGET), []);
});
