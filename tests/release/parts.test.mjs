import assert from 'node:assert/strict';
import { test } from 'node:test';
import { button, openPage } from '../support/index.mjs';

/** Opens the page with its parts out of reach, until `mend` is called. */
async function openCutOff(t) {
  const { page } = await openPage(t, { expectedErrors: [/ERR_FAILED/, /Failed to fetch/] });
  await page.getByRole('heading', { level: 1 }).waitFor();
  await page.route('**/page-*/*.wasm', (route) => route.abort());
  return { page, complaint: page.getByText('could not be loaded'), mend: () => page.unrouteAll() };
}

test('a screen whose code cannot be fetched says so, and can be tried again', async (t) => {
  const { page, complaint, mend } = await openCutOff(t);
  await page.getByRole('link', { name: 'Registers', exact: true }).click();
  await complaint.waitFor();
  await mend();
  await button(page, 'Try again').click();
  await page.getByRole('columnheader', { name: 'Address' }).waitFor();
  assert.equal(await complaint.count(), 0);
});

test('a demo whose code cannot be fetched leaves the link closed, and can be tried again', async (t) => {
  const { page, complaint, mend } = await openCutOff(t);
  await button(page, 'Try the demo').click();
  await complaint.waitFor();
  assert.equal(await page.locator('.link-state').textContent(), 'Offline');
  await mend();
  await button(page, 'Try the demo').click();
  await page.getByText('Live', { exact: true }).first().waitFor();
});

test('a demo that is slow to arrive leaves the user on the screen chosen meanwhile', async (t) => {
  const { page } = await openPage(t);
  const held = new Promise((hold) => page.route('**/split_device_panel.wasm', hold));
  await button(page, 'Try the demo').click();
  const request = await held;
  await page.getByRole('link', { name: 'Registers', exact: true }).click();
  await request.continue();
  await page.getByText('Online', { exact: true }).waitFor();
  assert.equal(await page.evaluate(() => location.hash), '#/registers');
});
