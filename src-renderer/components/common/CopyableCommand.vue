<script setup lang="ts">
import { Check, Copy } from '@lucide/vue';
import { useClipboard } from '@vueuse/core';

defineProps<{ text: string }>();
const { copy, copied } = useClipboard({ legacy: true });
</script>

<template>
  <div class="row command">
    <pre class="grow">{{ text }}</pre>
    <button class="quiet small" :aria-label="`Copy ${text}`" title="Copy" @click="copy(text)">
      <Check v-if="copied" /><Copy v-else />
    </button>
  </div>
</template>

<style scoped>
.command {
  padding: 3px 4px 3px 10px;
  border-radius: 5px;
  background: var(--raised);
  color: var(--text);
  text-align: left;
}
</style>
