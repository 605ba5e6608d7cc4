<script setup lang="ts">
import { computed } from 'vue';
import { formatBytes, MIB } from '../../../src-main/common/units';
import type { ComparedRun } from '../../../src-main/workbench/api/analysis-api';
import { engine } from '../../api/connection';
import { seriesColour } from '../../charts/colours';
import { useQuery } from '../../composables/use-query';
import { useComparison } from '../../stores/comparison';
import CommandButton from '../common/CommandButton.vue';
import TimeChart, { type TimeSeries } from '../common/TimeChart.vue';

const POINT_COUNT = 600;

const comparison = useComparison();
const { axis } = comparison;
const data = useQuery(
  () => ({ range: axis.range, ids: comparison.runs.map((run) => run.id) }),
  ({ range }) => engine.comparisonCharts({ ...range, pointCount: POINT_COUNT }),
);

const labelOf = (index: number): string => `Run ${index + 1}`;

function atEnd(valueOf: (run: ComparedRun) => number): Record<string, number> {
  return Object.fromEntries(comparison.runs.map((run, index) => [labelOf(index), valueOf(run)]));
}

/** Every second run is dashed, so that runs which agree do not hide each other. */
function lookOf(index: number): Pick<TimeSeries, 'colour' | 'shape'> {
  return { colour: seriesColour(index), shape: index % 2 ? 'dashed' : 'line' };
}

function seriesOf(key: 'residentBytes' | 'reportedBytes'): TimeSeries[] {
  return (data.value?.runs ?? []).map((run, index) => ({
    label: labelOf(index),
    ...lookOf(index),
    values: run[key],
  }));
}

const resident = computed(() => seriesOf('residentBytes'));
const reported = computed(() => seriesOf('reportedBytes'));
const shared = computed(() => ({
  axis,
  timesUs: data.value?.timesUs ?? [],
  format: formatBytes,
  binaryTop: MIB,
  savedLegend: comparison.runs.map(({ label }, index) => ({ label, ...lookOf(index) })),
}));
</script>

<template>
  <div class="card charts">
    <TimeChart
      v-bind="shared"
      class="grow"
      title="Host holds"
      :series="resident"
      :current="atEnd((run) => run.benefit.endResidentBytes)"
    />
    <TimeChart
      v-bind="shared"
      class="grow"
      title="Reported so far"
      :series="reported"
      :current="atEnd((run) => run.reportedBytes)"
      has-time-labels
    />
    <CommandButton v-if="axis.isZoomed" command="showAll" class="small whole">Whole run</CommandButton>
  </div>
</template>

<style scoped>
.charts {
  position: relative;
  display: flex;
  flex: 1 0 280px;
  flex-direction: column;
  padding-top: 4px;
}
.whole {
  position: absolute;
  top: 8px;
  right: 44px;
}
</style>
