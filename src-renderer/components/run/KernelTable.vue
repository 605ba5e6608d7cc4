<script setup lang="ts">
import type { RunStatus } from '../../../src-main/workbench/api/run-views';
import { formatClock } from '../../charts/axes';

defineProps<{ run: RunStatus }>();
</script>

<template>
  <table aria-label="The prediction beside the capture's own answers">
    <thead>
      <tr>
        <th class="text">Up to {{ formatClock(Math.min(run.headUs, run.endUs), 1) }}</th>
        <th>Predicted</th>
        <th>Real</th>
        <th>Difference</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="row in run.comparison" :key="row.what">
        <th>{{ row.what }}</th>
        <td>{{ row.predicted }}</td>
        <td>{{ row.real }}</td>
        <td>{{ row.difference }}</td>
      </tr>
    </tbody>
  </table>
  <p class="note padded">
    The prediction reads only what the guest allocated and freed. Changing a driver or a setting makes it a what-if.
  </p>
</template>

<style scoped>
th,
td {
  padding-inline: 12px;
}
</style>
