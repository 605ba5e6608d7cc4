<script setup lang="ts">
import { X } from '@lucide/vue';
import { computed } from 'vue';
import { COMPARED_RUNS_MAX } from '../../../src-main/workbench/api/analysis-api';
import { engine } from '../../api/connection';
import { pickFiles } from '../../api/files';
import { seriesColour } from '../../charts/colours';
import { useComparison } from '../../stores/comparison';
import { useWorkbench } from '../../stores/workbench';
import ColourSwatch from '../common/ColourSwatch.vue';
import WarningList from '../common/WarningList.vue';

const comparison = useComparison();
const workbench = useWorkbench();
const isFull = computed(() => comparison.runs.length === COMPARED_RUNS_MAX);

async function addFiles(): Promise<void> {
  const files = await pickFiles('files');
  await comparison.change(() => engine.compareFiles({ fileIds: files.map((file) => file.id) }));
}
</script>

<template>
  <div class="card sidebar">
    <section class="stack" aria-label="Runs">
      <h2>Runs</h2>
      <template v-for="(run, index) in comparison.runs" :key="run.id">
        <p class="row">
          <ColourSwatch :colour="seriesColour(index)" />
          <span class="grow label">{{ index + 1 }}. {{ run.label }}</span>
          <button
            class="quiet small"
            :aria-label="`Remove ${run.label}`"
            @click="comparison.change(() => engine.removeComparedRun({ id: run.id }))"
          >
            <X />
          </button>
        </p>
        <WarningList :warnings="run.warnings" />
      </template>
      <button :disabled="isFull || !workbench.run" @click="comparison.change(() => engine.compareOpenRun())">
        Add the open run, so far
      </button>
      <button :disabled="isFull" @click="addFiles">Add session traces…</button>
      <p class="note">Differences are against the first run. Time counts from the start of each.</p>
    </section>
  </div>
</template>

<style scoped>
.label {
  overflow-wrap: anywhere;
}
</style>
