<script setup lang="ts">
import { CircleAlert, Hourglass, Stethoscope } from '@lucide/vue';
import CopyableCommand from '../components/common/CopyableCommand.vue';
import EmptyState from '../components/common/EmptyState.vue';
import DiagnosisReport from '../components/diagnose/DiagnosisReport.vue';
import GuestInputs from '../components/diagnose/GuestInputs.vue';
import { useDiagnosis } from '../stores/diagnosis';
import { useWorkbench } from '../stores/workbench';

const GATHER_COMMAND =
  'cat /proc/meminfo /proc/buddyinfo /proc/zoneinfo\ngrep -H . /sys/module/page_reporting/parameters/*';

const diagnosis = useDiagnosis();
const workbench = useWorkbench();
</script>

<template>
  <div class="with-sidebar">
    <GuestInputs />
    <DiagnosisReport v-if="diagnosis.result" v-bind="diagnosis.result" />
    <EmptyState v-else-if="diagnosis.isWorking" title="Reading…" :icon="Hourglass" />
    <EmptyState v-else-if="diagnosis.error" title="That could not be diagnosed" :icon="CircleAlert">
      <p class="problem" role="alert">{{ diagnosis.error }}</p>
    </EmptyState>
    <EmptyState v-else title="Why is the host still holding the guest's memory?" :icon="Stethoscope">
      <p>Run this in the guest, and paste what it prints anywhere in this window:</p>
      <CopyableCommand :text="GATHER_COMMAND" />
      <p>
        The output of <code>free</code>, pagetypeinfo, an OOM report or a whole capture works too, pasted or dropped.
      </p>
      <button v-if="workbench.run?.isDiagnosable" class="primary" @click="diagnosis.form.usesOpenRun = true">
        Diagnose “{{ workbench.run.name }}”
      </button>
    </EmptyState>
  </div>
</template>
