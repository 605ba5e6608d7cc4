<script setup lang="ts">
import { computed } from 'vue';
import { formatCount, formatDuration, formatHex } from '../../../src-main/common/units';
import type { CallEvent } from '../../../src-main/simulation/events';
import type { RunStatus } from '../../../src-main/workbench/api/run-views';
import { engine } from '../../api/connection';
import { formatClock } from '../../charts/axes';
import { useSelection } from '../../stores/selection';
import { useWorkbench } from '../../stores/workbench';
import ExplainedText from '../common/ExplainedText.vue';
import GlossaryTerm from '../common/GlossaryTerm.vue';

/** A what-if can raise the capacity to thousands, which no one reads. */
const ENTRIES_SHOWN_MAX = 256;

defineProps<{ run: RunStatus }>();
const workbench = useWorkbench();
const selection = useSelection();
const { formatPages } = workbench;
const event = computed(() => selection.detail?.event);
const call = computed(() => (event.value?.kind === 'call' ? event.value : undefined));
const furtherDetail = computed(() => call.value?.detail?.slice(call.value.pfns.length).join('\n'));

function describeCall(shown: CallEvent): string {
  const pages = shown.orders.reduce((sum, order) => sum + 2 ** order, 0);
  return `${shown.driver}: ${formatCount(shown.pfns.length, 'block')}, ${formatPages(pages)}`;
}
</script>

<template>
  <p v-if="!event" class="muted padded">
    The latest call shows here, with its <GlossaryTerm name="scatterlist" />. Select an event to see that one.
  </p>
  <template v-else>
    <div class="summary">
      <p>
        <span class="muted">{{ formatClock(event.atUs, 3) }}&ensp;</span>
        <span v-if="event.kind === 'log' || event.kind === 'warning'" class="words">{{ selection.detail!.text }}</span>
        <span v-else-if="call" class="words">{{ describeCall(call) }}</span>
        <ExplainedText v-else :text="selection.detail!.text" />
        <button
          v-if="selection.selectedEvent"
          class="small go"
          @click="workbench.after(engine.seekEvent({ index: selection.selectedIndex! }))"
        >
          Go there
        </button>
      </p>
      <p v-if="call" class="note">
        <span v-if="call.error" class="problem">It {{ call.error }}</span
        ><template v-else>Succeeded</template> · took {{ formatDuration(call.atUs - call.startUs) }} · discarded
        {{ formatPages(call.discardedPages) }}, freed {{ formatPages(call.freedPages) }} ·
        {{ formatPages(call.repeatedPages) }} <GlossaryTerm name="repeated" />
      </p>
      <p v-if="event.kind === 'pass-end' && event.isFollowed" class="note">
        Another is due because a list's <GlossaryTerm name="budget" /> ran out, or a block was freed meanwhile.
      </p>
      <pre v-if="event.kind === 'warning' && event.stack" class="muted">{{ event.stack }}</pre>
    </div>
    <table v-if="call" aria-label="Scatterlist">
      <thead>
        <tr>
          <th>Entry</th>
          <th>Address</th>
          <th><GlossaryTerm name="order">Order</GlossaryTerm></th>
          <th>Length</th>
          <th class="text">End bit</th>
          <th v-if="call.detail" class="text">Sent to the device</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(pfn, index) in call.pfns.slice(0, ENTRIES_SHOWN_MAX)" :key="index">
          <td>{{ index }}</td>
          <td class="mono">{{ formatHex(pfn * run.pageSizeBytes) }}</td>
          <td>{{ call.orders[index] }}</td>
          <td>{{ formatPages(2 ** call.orders[index]) }}</td>
          <td class="text">{{ index === call.pfns.length - 1 ? 'end' : '' }}</td>
          <td v-if="call.detail" class="text mono muted">{{ call.detail[index] }}</td>
        </tr>
      </tbody>
    </table>
    <p v-if="call && call.pfns.length > ENTRIES_SHOWN_MAX" class="note padded">
      And {{ call.pfns.length - ENTRIES_SHOWN_MAX }} more; the last has the end bit.
    </p>
    <pre v-if="furtherDetail" class="muted padded">{{ furtherDetail }}</pre>
  </template>
</template>

<style scoped>
.summary {
  position: sticky;
  left: 0;
  padding: 6px 12px 2px;
  font-size: 12px;
  overflow-wrap: anywhere;
}
.words {
  white-space: pre-wrap;
}
.go {
  margin-left: 8px;
}
td {
  padding-block: 1px;
}
</style>
