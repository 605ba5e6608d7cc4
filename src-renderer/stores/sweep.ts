import { defineStore } from 'pinia';
import { computed, reactive, watch } from 'vue';
import type { SweepRequest } from '../../src-main/workbench/api/analysis-api';
import { engine } from '../api/connection';
import { useQuery } from '../composables/use-query';
import { useFrame } from './frame';
import { useMessages } from './messages';
import { useWorkbench } from './workbench';

export const useSweep = defineStore('sweep', () => {
  const workbench = useWorkbench();
  const frame = useFrame();
  const form = reactive<SweepRequest>({
    orders: '',
    delaysMs: '500, 1000, 2000, 4000',
    capacities: '',
    drivers: [],
    hosts: [],
    experiments: [],
  });
  const progress = computed(() => workbench.status?.sweep);
  const view = useQuery(
    () => progress.value?.revision,
    () => engine.sweepView(),
  );

  watch(
    () => workbench.run?.maxOrder,
    (maxOrder = 0) => (form.orders = `0..${maxOrder}`),
    { immediate: true },
  );

  async function openRun(index: number): Promise<void> {
    await workbench.after(engine.openSweepRun({ index }));
    frame.view = 'run';
  }

  function start(): Promise<void> {
    return useMessages().attempt('sweep', () => workbench.after(engine.sweep(form)));
  }

  return { form, progress, view, openRun, start };
});
