import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cli';

/** What the kernel and QEMU did in each capture, by file name. */
export const EXPECTED = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/captures/expected.json'), 'utf8'));

/** Some captures ship as examples; the rest are fixtures only. */
export function capturePath(file: string) {
  const shipped = join(ROOT, 'src-main/examples', file);
  return existsSync(shipped) ? shipped : join(ROOT, 'test/fixtures/captures', file);
}
