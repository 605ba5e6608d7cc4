<script setup lang="ts">
import { X, ZoomOut } from '@lucide/vue';
import { computed } from 'vue';
import { formatBytes, formatCount, formatDuration } from '../../../src-main/common/units';
import type { RunStatus } from '../../../src-main/workbench/api/run-views';
import { engine } from '../../api/connection';
import { useQuery } from '../../composables/use-query';
import { useDrivers } from '../../stores/drivers';
import { useSelection } from '../../stores/selection';
import { useWorkbench } from '../../stores/workbench';
import ColourSwatch from '../common/ColourSwatch.vue';
import CommandButton from '../common/CommandButton.vue';

const props = defineProps<{ run: RunStatus }>();
const { formatPages } = useWorkbench();
const selection = useSelection();
const drivers = useDrivers();

const interval = useQuery(
  () => selection.markedRange && { range: selection.markedRange, eventCount: props.run.eventCount },
  ({ range }) => engine.interval(range),
);
const intervalText = computed(() => {
  if (!interval.value) return undefined;
  const { durationUs, passes, calls, reportedPages, freePagesChange, residentPagesChange } = interval.value;
  const change = (pages: number): string =>
    pages === 0 ? 'unchanged' : `${pages < 0 ? '−' : '+'}${formatPages(Math.abs(pages))}`;
  const work = `${formatCount(passes, 'pass', 'passes')}, ${formatCount(calls, 'call')}, ${formatPages(reportedPages)} reported`;
  return `A to B: ${formatDuration(durationUs)}, ${work}; free ${change(freePagesChange)}, host ${change(residentPagesChange)}`;
});
const introduction = computed(
  () => props.run.description ?? `A guest with ${formatBytes(props.run.memoryBytes)} of memory.`,
);
</script>

<template>
  <div class="row headline">
    <p class="row grow" role="status">
      <span v-if="intervalText" class="clipped strong">{{ intervalText }}</span>
      <template v-else-if="run.resumption">
        <ColourSwatch :colour="drivers.colourOf(run.resumption.driver)" />
        <span class="clipped strong">{{ run.resumption.text }}</span>
      </template>
      <span v-else class="clipped muted" :title="introduction">{{ introduction }}</span>
    </p>
    <CommandButton v-if="selection.axis.isZoomed" command="showAll" class="quiet small" :icon="ZoomOut"
      >Whole run</CommandButton
    >
    <span class="note">Markers</span>
    <CommandButton
      command="markerA"
      class="quiet small"
      aria-label="Place marker A"
      :aria-pressed="selection.markers.A !== undefined"
      >A</CommandButton
    >
    <CommandButton
      command="markerB"
      class="quiet small"
      aria-label="Place marker B"
      :aria-pressed="selection.markers.B !== undefined"
      >B</CommandButton
    >
    <CommandButton command="clearMarkers" class="quiet small" :icon="X" />
  </div>
</template>

<style scoped>
.headline {
  flex: none;
  gap: 3px;
  padding: 4px 6px 4px 12px;
  border-bottom: 1px solid var(--border);
}
.strong {
  font-weight: 600;
}
</style>
