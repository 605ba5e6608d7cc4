#!/bin/busybox sh
# The guest's first process: runs /job in /out, then writes that folder to the first disk as a tar.
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mount -t tmpfs -o size=90% tmp /tmp
for module in virtio_ring virtio virtio_pci_legacy_dev virtio_pci_modern_dev virtio_pci virtio_blk; do
  [ ! -f /modules/$module.ko ] || insmod /modules/$module.ko
done

ORDER_FILE=/sys/module/page_reporting/parameters/page_reporting_order

register() { insmod /modules/virtio_balloon.ko; }
unregister() { rmmod virtio_balloon; }
mount_disk() { mke2fs -b 4096 /dev/vdb >/dev/null && mount -t ext4 /dev/vdb /mnt; }

# snapshot FOLDER: the text files that a user would copy.
snapshot() {
  mkdir "$1"
  for file in /proc/zoneinfo /proc/buddyinfo /proc/pagetypeinfo /proc/meminfo $ORDER_FILE \
    /sys/bus/virtio/drivers/virtio_balloon/virtio*/features; do
    [ ! -f "$file" ] || cat "$file" >"$1/${file##*/}"
  done
}

cd /out
echo "GUEST-UPTIME $(cut -d' ' -f1 /proc/uptime)"
(. /job)
[ -b /dev/vda ] && tar -cf /dev/vda . && sync && echo GUEST-DONE
poweroff -f
