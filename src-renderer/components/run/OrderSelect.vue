<script setup lang="ts">
import { formatBytes } from '../../../src-main/common/units';

defineProps<{ maxOrder: number; pageSizeBytes: number }>();
const order = defineModel<number>();
</script>

<template>
  <select v-model="order">
    <option v-for="(_, value) in maxOrder + 1" :key="value" :value>
      {{ value }} ({{ formatBytes(pageSizeBytes * 2 ** value) }})
    </option>
  </select>
</template>
