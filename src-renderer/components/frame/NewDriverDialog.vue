<script setup lang="ts">
import { ref } from 'vue';
import { desktop } from '../../api/connection';
import { useDrivers } from '../../stores/drivers';
import { textOf } from '../../stores/messages';
import { useWorkbench } from '../../stores/workbench';
import CopyableCommand from '../common/CopyableCommand.vue';
import ModalDialog from '../common/ModalDialog.vue';

const workbench = useWorkbench();
const drivers = useDrivers();
const name = ref('my-balloon');
const file = ref<string>();
const error = ref<string>();

async function create(): Promise<void> {
  try {
    file.value = await workbench.after(desktop!.newDriver({ name: name.value.trim() }));
  } catch (failure) {
    error.value = textOf(failure);
  }
}
</script>

<template>
  <ModalDialog title="New driver">
    <template v-if="file">
      <p>The driver is loaded and in the list. Open its file in your editor; each save reloads it.</p>
      <CopyableCommand :text="file" />
      <div class="row"><button @click="desktop!.revealDriver({ file })">Show the file</button></div>
    </template>
    <form v-else class="stack" @submit.prevent="create">
      <p class="muted">Writes a short TypeScript driver that works, into {{ drivers.list?.pluginsFolder }}.</p>
      <div class="row">
        <label for="driver-name">Name</label>
        <input id="driver-name" v-model="name" class="grow" autofocus required />
        <button class="primary">Create</button>
      </div>
      <p v-if="error" class="problem" role="alert">{{ error }}</p>
    </form>
  </ModalDialog>
</template>
