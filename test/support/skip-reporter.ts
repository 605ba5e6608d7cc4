import { readFileSync } from 'node:fs';
import type { Reporter, TestCase, TestModule } from 'vitest/node';

/** The note given to `skip`, or else the condition given to `skipIf`, which Vitest does not keep. */
function reasonFor(test: TestCase) {
  const result = test.result();
  if (result.state === 'skipped' && result.note) return result.note;
  const lines = readFileSync(test.module.moduleId, 'utf8').split('\n').slice(0, test.location?.line);
  const declaration = lines.findLast((line) => /\btest[.(]/.test(line)) ?? '';
  const condition = /skipIf\((.*?)\)[.(]/.exec(declaration)?.[1];
  return condition && `skipped if ${condition}`;
}

/** Vitest only counts the tests that it skips. This names them, and says why. */
export default class SkipReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    if (skipped.length === 0 || skipped[0].project.globalConfig.testNamePattern) return;
    console.log('Skipped:');
    for (const test of skipped) {
      const reason = reasonFor(test);
      console.log(`  ${test.module.relativeModuleId} > ${test.fullName}${reason ? ` (${reason})` : ''}`);
    }
  }
}
