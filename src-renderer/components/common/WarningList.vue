<script setup lang="ts">
defineProps<{ warnings: string[] }>();
</script>

<template>
  <div v-if="warnings.length > 0" class="caution scrolls warnings" role="note" aria-label="Warnings" tabindex="0">
    <p v-for="warning in warnings" :key="warning">{{ warning }}</p>
  </div>
</template>

<style scoped>
.warnings {
  flex: none;
  max-height: 64px;
  font-size: 12px;
}
</style>
