<script setup lang="ts">
import type { RunStatus } from '../../../src-main/workbench/api/run-views';
import { engine } from '../../api/connection';
import { useQuery } from '../../composables/use-query';
import { useWorkbench } from '../../stores/workbench';
import GlossaryTerm from '../common/GlossaryTerm.vue';

const props = defineProps<{ run: RunStatus }>();
const { formatPages } = useWorkbench();
const lists = useQuery(
  () => props.run.revision,
  () => engine.freeLists(),
);
</script>

<template>
  <table v-if="lists" aria-label="Free blocks by order">
    <thead>
      <tr>
        <th class="text">Blocks of <GlossaryTerm name="order" /></th>
        <th
          v-for="(_, order) in run.maxOrder + 1"
          :key="order"
          :class="{ reportable: order >= (run.reporting?.order ?? Infinity) }"
        >
          {{ order }}
        </th>
      </tr>
    </thead>
    <tbody v-for="zone in [...lists.zones].reverse()" :key="zone.name">
      <tr>
        <th :colspan="run.maxOrder + 2">
          <strong>{{ zone.name }}</strong> · {{ formatPages(zone.freePages) }} free · low
          <GlossaryTerm name="watermark" /> {{ formatPages(zone.lowPages) }}
          {{ zone.hasRoom ? '' : '· too close to it to report' }}
        </th>
      </tr>
      <tr v-for="(counts, label) in { Free: zone.freeBlocks, 'Of those, reported': zone.reportedBlocks }" :key="label">
        <th>{{ label }}</th>
        <td v-for="(count, order) in counts" :key="order" :class="{ muted: count === 0 }">{{ count }}</td>
      </tr>
    </tbody>
  </table>
  <p v-else-if="!run.reporting" class="muted padded">
    Not available here: the engine no longer follows this recording.
  </p>
</template>

<style scoped>
th,
td {
  padding: 1px 6px;
}
th:first-child {
  padding-left: 12px;
  font-weight: 400;
}
tbody tr:first-child th {
  padding-top: 6px;
}
strong,
.reportable {
  color: var(--text);
  font-weight: 600;
}
</style>
