import { useElementSize } from '@vueuse/core';
import { type Ref, watchPostEffect } from 'vue';
import { paint } from './colours';

/** For drawings that Chart.js has no type for: keeps a canvas sharp, and draws again when anything `draw` reads changes. */
export function useCanvas(
  canvas: Readonly<Ref<HTMLCanvasElement | null>>,
  draw: (context: CanvasRenderingContext2D) => void,
): { width: Ref<number>; height: Ref<number> } {
  const { width, height } = useElementSize(canvas);
  watchPostEffect(() => {
    const context = canvas.value?.getContext('2d');
    if (!context) return;
    context.canvas.width = Math.round(width.value * devicePixelRatio);
    context.canvas.height = Math.round(height.value * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = `11px ${paint('--font')}`;
    context.textBaseline = 'middle';
    draw(context);
  });
  return { width, height };
}
