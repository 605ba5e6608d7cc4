<script setup lang="ts">
import { X } from '@lucide/vue';
import { formatBytes } from '../../../src-main/common/units';
import { GEOMETRIES } from '../../../src-main/workbench/api/limits';
import { pickFiles } from '../../api/files';
import { useDiagnosis } from '../../stores/diagnosis';
import { useWorkbench } from '../../stores/workbench';
import GlossaryTerm from '../common/GlossaryTerm.vue';

const ORDER_COUNT = GEOMETRIES.at(-1)!.maxOrder + 1;

const diagnosis = useDiagnosis();
const workbench = useWorkbench();
const { form } = diagnosis;

async function add(kind: 'files' | 'folder'): Promise<void> {
  diagnosis.addFiles(await pickFiles(kind));
}
</script>

<template>
  <div class="card sidebar">
    <section class="stack inputs" aria-label="What you have">
      <div class="row">
        <h2 class="grow">What you have</h2>
        <button class="quiet small" :disabled="diagnosis.isEmpty" @click="diagnosis.clear">Clear</button>
      </div>
      <textarea
        v-model="form.pastedText"
        class="mono"
        aria-label="Text from the guest"
        placeholder="Paste here"
        wrap="off"
        spellcheck="false"
      />
      <p v-for="file in diagnosis.files" :key="file.id" class="row">
        <span class="grow clipped">{{ file.name }}</span>
        <button
          class="quiet small"
          :aria-label="`Remove ${file.name}`"
          @click="diagnosis.files = diagnosis.files.filter(({ id }) => id !== file.id)"
        >
          <X />
        </button>
      </p>
      <label v-if="workbench.run?.isDiagnosable" class="row">
        <input v-model="form.usesOpenRun" type="checkbox" /><span class="clipped">Use {{ workbench.run.name }}</span>
      </label>
      <div class="row">
        <button class="grow" @click="add('files')">Add files…</button>
        <button class="grow" @click="add('folder')">Add a folder…</button>
      </div>
    </section>
    <section class="stack" aria-label="What you know">
      <h2>What you know</h2>
      <div class="fields">
        <GlossaryTerm name="order">Order</GlossaryTerm>
        <select v-model="form.order" aria-label="Reporting order">
          <option :value="undefined">Work it out</option>
          <option v-for="(_, order) in ORDER_COUNT" :key="order" :value="order">{{ order }}</option>
        </select>
        <label for="page-size">Page size</label>
        <select id="page-size" v-model="form.pageSizeBytes">
          <option :value="undefined">Work it out</option>
          <option v-for="{ pageSizeBytes } in GEOMETRIES" :key="pageSizeBytes" :value="pageSizeBytes">
            {{ formatBytes(pageSizeBytes) }}
          </option>
        </select>
        <GlossaryTerm name="host">Host</GlossaryTerm>
        <select v-model="form.host" aria-label="Host">
          <option :value="undefined">Not known</option>
          <option v-for="{ name, description } in workbench.startup?.hosts" :key="name" :title="description">
            {{ name }}
          </option>
        </select>
      </div>
    </section>
  </div>
</template>

<style scoped>
.sidebar > .inputs {
  flex: 1 0 auto;
}
textarea {
  flex: 1;
  min-height: 120px;
  padding: 6px 8px;
  font: 11px/1.4 var(--font-mono);
  resize: none;
}
</style>
