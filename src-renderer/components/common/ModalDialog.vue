<script setup lang="ts">
import { X } from '@lucide/vue';
import { onMounted, useTemplateRef } from 'vue';

const { title, widthPx = 520 } = defineProps<{ title: string; widthPx?: number }>();
defineEmits<{ close: [] }>();
const dialog = useTemplateRef('dialog');
onMounted(() => dialog.value!.showModal());
</script>

<template>
  <dialog
    ref="dialog"
    class="card"
    :aria-label="title"
    :style="{ width: `${widthPx}px` }"
    @close="$emit('close')"
    @click.self="dialog!.close()"
  >
    <div class="stack content">
      <div class="row">
        <h2 class="grow">{{ title }}</h2>
        <button class="quiet icon" aria-label="Close" @click="dialog!.close()"><X /></button>
      </div>
      <slot />
    </div>
  </dialog>
</template>

<style scoped>
dialog {
  max-height: 84vh;
  margin-top: 8vh;
  padding: 0;
  box-shadow: var(--shadow);
  color: inherit;
}
dialog::backdrop {
  background: rgb(10 12 16 / 0.45);
}
.content {
  gap: 10px;
  padding: 12px 16px 16px;
}
h2 {
  font-size: 15px;
}
</style>
