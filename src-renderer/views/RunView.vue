<script setup lang="ts">
import type { RunStatus } from '../../src-main/workbench/api/run-views';
import WarningList from '../components/common/WarningList.vue';
import DriversPanel from '../components/run/DriversPanel.vue';
import EventList from '../components/run/EventList.vue';
import InspectorPanel from '../components/run/InspectorPanel.vue';
import LoadsPanel from '../components/run/LoadsPanel.vue';
import PageMapChart from '../components/run/PageMapChart.vue';
import RunCharts from '../components/run/RunCharts.vue';
import RunHeadline from '../components/run/RunHeadline.vue';
import SettingsPanel from '../components/run/SettingsPanel.vue';
import StatusLine from '../components/run/StatusLine.vue';
import TotalsPanel from '../components/run/TotalsPanel.vue';
import TransportBar from '../components/run/TransportBar.vue';

defineProps<{ run: RunStatus }>();
</script>

<template>
  <div class="run">
    <TransportBar :run />
    <div class="with-sidebar">
      <div class="card sidebar">
        <DriversPanel />
        <SettingsPanel :run />
        <LoadsPanel :run />
        <TotalsPanel :run />
        <p v-if="!run.isLive || run.isInPast" class="note">
          This is {{ run.isLive ? 'a past moment' : 'a recording' }}. Choose Continue from here to change it.
        </p>
      </div>
      <div class="stack content">
        <WarningList :warnings="run.warnings" />
        <div class="card charts">
          <RunHeadline :run />
          <RunCharts :run />
          <PageMapChart class="map" :run />
        </div>
        <div class="below">
          <EventList :run />
          <InspectorPanel :run />
        </div>
      </div>
    </div>
    <StatusLine :run />
  </div>
</template>

<style scoped>
.run {
  display: grid;
  grid-template: auto minmax(0, 1fr) auto / minmax(0, 1fr);
}
.content {
  min-height: 0;
}
.charts {
  display: flex;
  flex: 69;
  flex-direction: column;
}
.map {
  flex: 3.6;
}
.below {
  display: grid;
  flex: 31;
  grid-template: minmax(0, 1fr) / 11fr 9fr;
  gap: 8px;
  min-height: 0;
}
</style>
