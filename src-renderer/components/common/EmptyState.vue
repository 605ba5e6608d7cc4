<script setup lang="ts">
import type { Component } from 'vue';

defineProps<{ title: string; icon: Component }>();
</script>

<template>
  <div class="card empty">
    <component :is="icon" class="picture" />
    <h2>{{ title }}</h2>
    <slot />
  </div>
</template>

<style scoped>
.empty {
  display: flex;
  flex-direction: column;
  align-items: center;
  justify-content: center;
  gap: 12px;
  padding: 24px;
  overflow: auto;
  color: var(--muted);
  text-align: center;
}
.empty > :deep(*) {
  max-width: 580px;
  text-wrap: balance;
}
.picture {
  flex: none;
  width: 32px;
  height: 32px;
  stroke-width: 1.5;
}
h2 {
  color: var(--text);
  font-size: 16px;
}
</style>
