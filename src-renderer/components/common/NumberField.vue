<script setup lang="ts">
defineProps<{ value: number | undefined; min: number; max: number }>();
const emit = defineEmits<{ commit: [value: number] }>();

function commit({ target }: Event): void {
  const field = target as HTMLInputElement;
  if (field.reportValidity()) emit('commit', field.valueAsNumber);
}
</script>

<!-- As a component of its own, it keeps what is being typed while the status around it changes. -->
<template>
  <input type="number" required :value :min :max @change="commit" />
</template>
