import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { freshClone, needLinux, run, windowOf } from './support';

beforeEach(needLinux);

test('in a fresh clone, npm start plays resume, passes arguments on, and npm run dev follows an edit', async (context) => {
  const at = await freshClone();
  const started = await windowOf(context, at(), ['npm', 'start']);
  await started
    .getByText(/hv-balloon resumed/)
    .first()
    .waitFor();

  const result = JSON.parse(await run(at(), ['npm', 'start', '--silent', '--', 'run', 'burst', '--json']));
  expect(result.totals.calls).toBeGreaterThan(0);

  const developed = await windowOf(context, at(), ['npm', 'run', 'dev']);
  const styles = at('src-renderer/styles/base.css');
  writeFileSync(styles, `${readFileSync(styles, 'utf8')}\nbody { --edited: yes; }`);
  await developed.waitForFunction("getComputedStyle(document.body).getPropertyValue('--edited').includes('yes')");
});
