import { promiseTimeout } from '@vueuse/core';
import { nextTick, onScopeDispose, type ShallowRef, shallowRef, watch } from 'vue';

/** After an answer, wait this many times as long as it took to get and to draw, so that a costly view leaves room. */
const REST_FACTOR = 2;
const REST_MS_MAX = 1000;

/**
 * Keeps an answer from the engine up to date with `question`, whose result only has to differ as JSON to ask again.
 * One request is open at a time. Answers stay out of Vue's deep reactivity.
 */
export function useQuery<Question, Answer>(
  question: () => Question | undefined,
  ask: (question: Question) => Promise<Answer>,
): ShallowRef<Answer | undefined> {
  const answer = shallowRef<Answer>();
  let isAsking = false;
  let isStale = false;

  async function refresh(): Promise<void> {
    isStale = true;
    if (isAsking) return;
    isAsking = true;
    while (isStale) {
      isStale = false;
      const asked = question();
      const startMs = performance.now();
      // The status poll reports a lost engine; until it is back, the last answer stays on show.
      answer.value = asked === undefined ? undefined : await ask(asked).catch(() => answer.value);
      await nextTick();
      await promiseTimeout(Math.min(REST_MS_MAX, REST_FACTOR * (performance.now() - startMs)));
    }
    isAsking = false;
  }

  watch(() => JSON.stringify(question()), refresh, { immediate: true });
  onScopeDispose(() => (isStale = false));
  return answer;
}
