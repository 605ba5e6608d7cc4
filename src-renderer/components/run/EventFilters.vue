<script setup lang="ts">
import { useTemplateRef, watch } from 'vue';
import { formatCount } from '../../../src-main/common/units';
import { EVENT_GROUPS, type EventGroup } from '../../../src-main/workbench/api/run-views';
import { useSelection } from '../../stores/selection';

const ALL_GROUPS = Object.keys(EVENT_GROUPS) as EventGroup[];

defineProps<{ rowCount: number; searchedFraction: number }>();
const selection = useSelection();
const { filter } = selection;
const search = useTemplateRef('search');
watch(
  () => selection.searchRequests,
  () => search.value?.focus(),
  { flush: 'post' },
);

function toggle(toggled: EventGroup): void {
  filter.groups = ALL_GROUPS.filter((group) => filter.groups.includes(group) !== (group === toggled));
}
</script>

<template>
  <div class="row wrap filters">
    <h2 :title="formatCount(rowCount, 'event')">Events</h2>
    <input
      ref="search"
      v-model="filter.text"
      class="grow"
      type="search"
      maxlength="200"
      aria-label="Search the events"
      :placeholder="`Search ${formatCount(rowCount, 'row')}`"
      @keydown.esc="search!.blur()"
    />
    <progress v-if="searchedFraction < 1" :value="searchedFraction" aria-label="Searching" />
    <button
      v-for="group in ALL_GROUPS"
      :key="group"
      class="quiet small"
      :aria-pressed="filter.groups.includes(group)"
      @click="toggle(group)"
    >
      {{ group }}
    </button>
  </div>
</template>

<style scoped>
.filters {
  gap: 3px;
  padding: 5px 6px 5px 12px;
  border-bottom: 1px solid var(--border);
}
.filters input {
  min-width: 90px;
  height: 22px;
  margin: 0 4px 0 6px;
  font-size: 12px;
}
progress {
  width: 40px;
}
button {
  text-transform: capitalize;
}
</style>
