<script setup lang="ts">
import { computed } from 'vue';
import { formatBytes } from '../../../src-main/common/units';
import type { RunStatus } from '../../../src-main/workbench/api/run-views';
import ExplainedText from '../common/ExplainedText.vue';

const ORDER_ORIGINS = { parameter: 'set by parameter', driver: 'set by the driver', pageblock: 'pageblock default' };

const props = defineProps<{ run: RunStatus }>();
const facts = computed(() => {
  const { reporting, memoryBytes, host, experiments } = props.run;
  const order =
    reporting &&
    `order ${reporting.order} (${reporting.orderOrigin ? ORDER_ORIGINS[reporting.orderOrigin] : 'not fixed yet'})`;
  return [
    order,
    `${formatBytes(memoryBytes)} guest`,
    `${host} host`,
    ...experiments.map((name) => `experiment ${name}`),
  ]
    .filter(Boolean)
    .join(' · ');
});
</script>

<template>
  <div class="row status" role="group" aria-label="Reporting status">
    <template v-if="run.reporting">
      <span class="state">{{ run.reporting.state }}</span>
      <p class="grow clipped">
        <ExplainedText :text="run.reporting.explanation" /><template v-if="run.isWaitingForUser"
          >. The source has ended, and the clock waits for you to act.</template
        >
      </p>
    </template>
    <p v-else class="grow">Showing what was recorded.</p>
    <p class="muted clipped"><ExplainedText :text="facts" /></p>
  </div>
</template>

<style scoped>
.status {
  gap: 10px;
  padding: 3px 12px 3px 8px;
  border-top: 1px solid var(--border);
  background: var(--surface);
  font-size: 12px;
  line-height: 20px;
}
.state {
  flex: none;
  width: 78px;
  border-radius: 10px;
  background: var(--raised);
  font-weight: 500;
  text-align: center;
  text-transform: capitalize;
}
</style>
