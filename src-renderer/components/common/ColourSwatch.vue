<script setup lang="ts">
import type { LegendItem } from '../../charts/colours';

const { colour, shape = 'area' } = defineProps<{ colour: string; shape?: LegendItem['shape'] }>();
</script>

<template>
  <span class="swatch" :class="shape" :style="{ color: `var(${colour})` }" />
</template>

<style scoped>
.swatch {
  display: inline-block;
  flex: none;
  width: 10px;
  height: 10px;
  border-radius: 2px;
}
.area {
  background: currentColor;
}
.outline {
  border: 1.5px solid;
}
.line,
.dashed {
  width: 14px;
  height: 0;
  border-top: 2px solid;
  border-radius: 0;
}
.dashed {
  border-top-style: dashed;
}
</style>
