import { useElementSize, useEventListener } from '@vueuse/core';
import { computed, type ComputedRef, type Ref, ref, watch } from 'vue';

/** Browsers stop laying out at a few million pixels. Beyond this, a pixel of scrolling stands for more rows. */
const SCROLL_HEIGHT_PX_MAX = 6_000_000;

export interface RemoteRows {
  /** Undefined while the list follows the run. */
  firstRow: Ref<number | undefined>;
  visibleCount: ComputedRef<number>;
  scrollHeightPx: ComputedRef<number>;
  /** Moves the scroll bar to a row without taking that for the user's doing. */
  placeScrollBar(row: number): void;
}

/** Scrolling for a list whose rows stay in the engine, and of which only those in view are fetched. */
export function useRemoteRows(
  scroller: Readonly<Ref<HTMLElement | null>>,
  rowCount: () => number,
  rowHeightPx: number,
): RemoteRows {
  const { height } = useElementSize(scroller);
  const firstRow = ref<number>();
  const visibleCount = computed(() => Math.max(1, Math.floor(height.value / rowHeightPx)));
  const hiddenCount = computed(() => Math.max(0, rowCount() - visibleCount.value));
  const travelPx = computed(() => Math.min(SCROLL_HEIGHT_PX_MAX, hiddenCount.value * rowHeightPx));
  let placedPx = 0;

  useEventListener(scroller, 'scroll', () => {
    const { scrollTop, clientHeight } = scroller.value!;
    const isResizing = Math.abs(clientHeight - height.value) >= 1;
    if (isResizing || Math.abs(scrollTop - placedPx) < 1) return;
    placedPx = scrollTop;
    firstRow.value = Math.min(hiddenCount.value, Math.round((scrollTop / (travelPx.value || 1)) * hiddenCount.value));
  });

  // Growing taller moves the scroll bar too, and that must not stop the list from following the run.
  watch(height, () => (placedPx = scroller.value?.scrollTop ?? 0), { flush: 'post' });

  function placeScrollBar(row: number): void {
    if (!scroller.value) return;
    scroller.value.scrollTop = (row / (hiddenCount.value || 1)) * travelPx.value;
    placedPx = scroller.value.scrollTop;
  }

  return {
    firstRow,
    visibleCount,
    scrollHeightPx: computed(() => Math.floor(height.value) + travelPx.value),
    placeScrollBar,
  };
}
