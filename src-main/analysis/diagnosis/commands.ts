/** Files and commands that more than one piece of advice names. */

export const ORDER_FILE = '/sys/module/page_reporting/parameters/page_reporting_order';
export const FEATURES_FILES = '/sys/bus/virtio/drivers/virtio_balloon/virtio*/features';
export const COMPACT = 'echo 1 > /proc/sys/vm/compact_memory';

export function setOrder(order: number): string {
  return `echo ${order} > ${ORDER_FILE}`;
}
