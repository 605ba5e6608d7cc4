#!/bin/sh
# Records a Linux guest's memory for FPR Workbench. Plain POSIX shell: BusyBox is enough.
# It traces in an instance of its own, changes no reporting setting, and removes what it made.

usage() {
  cat <<'END'
usage: sh capture.sh [-o FILE] [-t SECONDS] [-b KIB] [-n] [[--] COMMAND...]

Run as root in the guest. Ctrl+C ends the recording early and keeps it.

  COMMAND     run this while recording
  -o FILE     the archive to write, or - for standard output (default: fpr-capture-DATE.tar.gz)
  -t SECONDS  how long to record, after COMMAND if there is one (default: 30);
              0 with no COMMAND takes one snapshot and traces nothing
  -b KIB      the trace buffer of each CPU (default: 1/32 of memory in all, at most 64 MiB each)
  -n          set no kprobes, and so leave out the kernel's own answers
END
}

ORDER_FILE=/sys/module/page_reporting/parameters/page_reporting_order
PAGE_EVENTS='mm_page_alloc mm_page_free mm_page_alloc_zone_locked mm_page_pcpu_drain mm_page_alloc_extfrag'
# Names the tracing instance and the kprobe group, with the process id after it.
NAME_PREFIX=fpr_capture_

say() { printf 'capture: %s\n' "$*" >&2; }

fail() {
  say "$*"
  exit 2
}

# put FILE TEXT: appends, because truncating kprobe_events would delete everybody's probes.
put() { { printf '%s\n' "$2" >>"$1"; } 2>/dev/null; }

mark() { [ -z "$instance" ] || put "$instance/trace_marker" "$*"; }

is_running() { kill -0 "$1" 2>/dev/null; }

require_number() {
  case $2 in '' | *[!0-9]* | 0?* | ??????????*) fail "$1 takes a whole number, not '$2'" ;; esac
}

parse_options() {
  output=fpr-capture-$(date +%Y%m%d-%H%M%S).tar.gz seconds=30 buffer_kib='' wants_probes=yes
  [ "${1-}" != --help ] || set -- -h
  while getopts :o:t:b:nh option; do
    case $option in
      o) output=$OPTARG ;;
      t) require_number -t "$OPTARG" && seconds=$OPTARG ;;
      b) require_number -b "$OPTARG" && buffer_kib=$OPTARG ;;
      n) wants_probes=no ;;
      h) usage && exit 0 ;;
      :) fail "-$OPTARG needs a value" ;;
      *) fail "unknown option -$OPTARG (-h lists them)" ;;
    esac
  done
}

check_output() {
  case $output in
    '') fail '-o needs a file name' ;;
    -) [ ! -t 1 ] || fail 'will not write an archive to a terminal' ;;
    /*) ;;
    *) output=./$output ;;
  esac
  if [ "$output" = - ]; then
    folder=${TMPDIR:-/tmp}
  else
    [ ! -e "$output" ] || fail "$output already exists"
    folder=${output%/*}/
  fi
  [ -d "$folder" ] || fail "$folder is not a folder"
}

# --- What the guest is ---

page_size_bytes() {
  getconf PAGESIZE 2>/dev/null || awk '/^KernelPageSize:/ { print $2 * 1024; exit }' /proc/self/smaps
}

read_order() { { read -r order <"$ORDER_FILE"; } 2>/dev/null || order=''; }

# Sets driver, registered and features. The kernel has no file that says which driver is registered.
find_driver() {
  driver='' registered=no features=''
  for device in /sys/bus/virtio/devices/*; do
    { read -r device_id <"$device/device"; } 2>/dev/null && [ "$device_id" = 0x0005 ] && [ -e "$device/driver" ] || continue
    read -r features <"$device/features"
    driver=virtio_balloon
    # Bit 5 is reporting. The driver lets go of the device if it then fails to register.
    case $features in ?????1*) registered=yes && return ;; esac
  done
  for device in /sys/bus/vmbus/drivers/hv_balloon/*-*; do
    [ -e "$device" ] || continue
    driver=hv_balloon
    case $(dmesg 2>/dev/null | grep 'hv_balloon.*[Cc]old memory discard' | tail -n 1) in
      *'hint enabled'* | *'hypercall failed'*) registered=yes ;;
      *disabling* | *'not supported'* | *'Failed to enable'*) registered=no ;;
      *) registered=unknown ;;
    esac
  done
}

# snapshot SUFFIX. Copying kpageflags takes pages and lets other tasks run, so the trace shows both ends of the copy.
snapshot() {
  for file in zoneinfo pagetypeinfo buddyinfo meminfo; do
    cat "/proc/$file" >"$files/$file$1" || fail "could not copy /proc/$file"
  done
  read_order
  [ -z "$order" ] || echo "$order" >"$files/page_reporting_order$1"
  mark "snapshot-begin kpageflags$1"
  if [ -r /proc/kpageflags ]; then
    dd if=/proc/kpageflags of="$files/kpageflags$1" bs=65536 2>/dev/null ||
      fail "could not copy /proc/kpageflags to $folder"
  fi
  mark "snapshot kpageflags$1"
}

# --- Tracing ---

find_tracefs() {
  for tracefs in /sys/kernel/tracing /sys/kernel/debug/tracing; do
    [ ! -d "$tracefs/instances" ] || return 0
  done
  tracefs=/sys/kernel/tracing
  mount -t tracefs tracefs "$tracefs" 2>/dev/null && mounted=$tracefs
}

# end_trace_pipe INSTANCE. The pipe ends when its reader finds it empty with tracing off, but only an event wakes the
# reader. With the trigger, one last marker does both at once.
end_trace_pipe() {
  put "$1/events/ftrace/print/trigger" traceoff
  put "$1/tracing_on" 1
  put "$1/trace_marker" end
  put "$1/tracing_on" 0
}

# remove_tracing NAME. A probe cannot go while an instance has it enabled, nor an instance while it is being read.
remove_tracing() {
  put "$tracefs/instances/$1/events/enable" 0
  end_trace_pipe "$tracefs/instances/$1"
  for attempt in 1 2 3 4 5; do
    if [ ! -d "$tracefs/instances/$1" ] || rmdir "$tracefs/instances/$1" 2>/dev/null; then break; fi
    if [ "$attempt" = 5 ]; then say "could not remove $tracefs/instances/$1"; else sleep 1; fi
  done
  for probe in "$tracefs/events/$1"/*/; do
    [ -d "$probe" ] || continue
    probe=${probe%/}
    put "$tracefs/kprobe_events" "-:$1/${probe##*/}" || say "could not remove the kprobe $1/${probe##*/}"
  done
}

# A run that was killed outright could not clean up after itself.
remove_stale_tracing() {
  for stale in "$tracefs/instances/$NAME_PREFIX"*; do
    if [ -d "$stale" ] && [ ! -d "/proc/${stale##*_}" ]; then remove_tracing "${stale##*/}"; fi
  done
}

add_probe() { put "$tracefs/kprobe_events" "$1:$name/$2"; }

# Only a probe that names its module waits for it to load and outlives a reload; a built-in driver has no module.
report_function() {
  if [ "$driver" = hv_balloon ] || { [ -z "$driver" ] && [ -d /sys/bus/vmbus/drivers ]; }; then
    set -- vmbus hv_balloon hv_free_page_report
  else
    set -- virtio virtio_balloon virtballoon_free_page_report
  fi
  if [ -d "/sys/bus/$1/drivers/$2" ] && [ ! -e "/sys/module/$2/initstate" ]; then echo "$3"; else echo "$2:$3"; fi
}

# $arg3 works on every architecture, but only once the module is loaded. The registers are x86-64's and arm64's.
add_report_probe() {
  for count in '$arg3' %dx %x2; do
    if add_probe p "report $(report_function) nents=$count:u32"; then return; fi
  done
  return 1
}

add_probes() {
  [ -e "$tracefs/kprobe_events" ] || return
  putback='putback __putback_isolated_page page=$arg1 order=$arg2:u32 migratetype=$arg3:u32'
  add_probe p 'register page_reporting_register'
  add_probe p 'unregister page_reporting_unregister'
  # The answers count only as a set. Not every architecture has vmemmap_base.
  if add_probe p 'pass page_reporting_process' &&
    add_probe r 'pass_end page_reporting_process' &&
    add_report_probe &&
    { add_probe p "$putback vmemmap=@vmemmap_base" || add_probe p "$putback"; }; then
    put "$instance/events/$name/enable" 1
  else
    put "$instance/events/$name/register/enable" 1
    put "$instance/events/$name/unregister/enable" 1
    return 1
  fi
}

default_buffer_kib() {
  awk '/^MemTotal:/ { memory = $2 } /^cpu[0-9]/ { cpus++ }
    END { kib = int(memory / 32 / cpus); print (kib > 65536 ? 65536 : kib < 256 ? 256 : kib) }' /proc/meminfo /proc/stat
}

start_tracing() {
  find_tracefs && [ -d "$tracefs/events/kmem" ] || return
  remove_stale_tracing
  instance=$tracefs/instances/$name
  mkdir "$instance" 2>/dev/null || { instance='' && return 1; }
  put "$instance/tracing_on" 0
  put "$instance/trace_clock" mono
  # A new instance inherits the options of the main one.
  for trace_option in noraw nohex nobin nofields nolatency-format nostacktrace nouserstacktrace context-info markers overwrite; do
    put "$instance/trace_options" "$trace_option"
  done
  : "${buffer_kib:=$(default_buffer_kib)}"
  put "$instance/buffer_size_kb" "$buffer_kib" || fail "could not get a trace buffer of $buffer_kib KiB for each CPU"
  read -r buffer_total_kib <"$instance/buffer_total_size_kb"
  for event in $PAGE_EVENTS; do
    put "$instance/events/kmem/$event/enable" 1 || say "this kernel has no $event event"
  done
  if [ "$wants_probes" = yes ]; then
    if add_probes; then probes=yes; else say "kprobes are not available, so the kernel's own answers are left out"; fi
  fi
  put "$instance/tracing_on" 1
  # Emptying the buffer as it fills lets a small one hold a long run. cat would splice, which takes pages and so
  # makes more events to read.
  gzip -1 <"$instance/trace_pipe" >"$files/trace.gz" &
  reader=$!
}

stop_tracing() {
  put "$instance/events/enable" 0
  end_trace_pipe "$instance"
  while sleep 1 && is_running "$reader"; do end_trace_pipe "$instance"; done
  wait "$reader" || fail "could not write the trace to $folder"
  reader=''
  lost_events=$(awk '/^(overrun|commit overrun|dropped events):/ { lost += $NF } END { printf "%.0f", lost }' \
    "$instance"/per_cpu/cpu*/stats)
  [ "$lost_events" = 0 ] || say "$lost_events events were lost: record again with more than -b $buffer_kib"
  remove_tracing "$name"
  instance=''
}

# --- The recording ---

# Waits a second, and tells the trace if somebody changed the order.
tick() {
  sleep 1
  earlier_order=$order
  read_order
  [ "$order" = "$earlier_order" ] || mark "page_reporting_order $order"
}

stop_command() {
  [ -z "$job" ] || kill -s TERM -- "-$job" 2>/dev/null || kill "$job" 2>/dev/null
  job=''
}

# The command runs in the background so that signals are handled at once, and in a group of its own so that all of it
# can be stopped.
run_command() {
  if command -v setsid >/dev/null; then set -- setsid "$@"; fi
  if [ "$output" = - ]; then exec 4>&2; else exec 4>&1; fi
  exec 3<&0
  "$@" <&3 >&4 3<&- 4>&- &
  job=$!
  while [ -z "$interrupted" ] && is_running "$job"; do tick; done
  [ -z "$interrupted" ] || return
  wait "$job" || say "the command ended with status $?"
  job=''
}

record() {
  trap 'interrupted=yes; trap "exit 130" INT' INT
  if [ $# -gt 0 ]; then
    say "recording while the command runs, and for $seconds s after it"
    run_command "$@"
    stop_command
  else
    say "recording for $seconds s"
  fi
  while [ -z "$interrupted" ] && [ "$seconds" -gt 0 ]; do
    tick
    seconds=$((seconds - 1))
  done
  trap 'exit 130' INT
  [ -z "$interrupted" ] || say 'interrupted: saving what there is (Ctrl+C again discards it)'
}

write_info() {
  cat /proc/version >"$files/version"
  cat /proc/cmdline >"$files/cmdline"
  cat >"$files/capture-info" <<END
format=1
page_size=$(page_size_bytes)
driver_registered=$registered
driver=$driver
kernel_probes=$probes
trace_buffer_kib=$buffer_total_kib
END
}

capture() {
  start_tracing || say 'this kernel does not let page events be traced, so the archive will hold snapshots only'
  write_info
  snapshot ''
  record "$@"
  snapshot .end
  [ -z "$instance" ] || stop_tracing
  registered_before=$registered
  find_driver
  [ "$probes" = yes ] || [ "$registered" = "$registered_before" ] ||
    say 'a driver came or went, and without kprobes the trace may not show it'
}

write_archive() {
  # A reader that streams needs everything else before the trace.
  set -- capture-info
  for file in "$files"/*; do
    case ${file##*/} in capture-info | trace.gz) ;; *) set -- "$@" "${file##*/}" ;; esac
  done
  [ ! -e "$files/trace.gz" ] || set -- "$@" trace.gz
  # A pipeline's status is only its last command's.
  { tar -cf - -C "$files" "$@" || : >"$work/failed"; } | gzip >"$work/archive" && [ ! -e "$work/failed" ] ||
    fail "could not write the archive in $folder"
  if [ "$output" = - ]; then
    cat "$work/archive" || fail 'could not write to standard output'
  else
    mv "$work/archive" "$output" || fail "could not write $output"
    say "wrote $output: open it in FPR Workbench, or run fpr diagnose on it"
  fi
}

clean_up() {
  trap '' HUP INT QUIT PIPE TERM
  stop_command
  [ -z "$reader" ] || { kill "$reader" && wait "$reader"; } 2>/dev/null
  [ -z "$instance" ] || remove_tracing "$name"
  [ -z "$mounted" ] || umount "$mounted"
  [ -z "$work" ] || rm -rf "$work"
}

main() {
  set -u
  parse_options "$@"
  shift $((OPTIND - 1))
  check_output
  [ $# -eq 0 ] || command -v "$1" >/dev/null || fail "$1: no such command"
  [ "$(id -u)" = 0 ] || fail 'run this as root, in the guest'
  [ -r /proc/zoneinfo ] || fail 'this needs Linux, with /proc mounted'

  name=$NAME_PREFIX$$ work='' instance='' mounted='' reader='' job='' interrupted=''
  probes=no buffer_total_kib=0
  trap clean_up EXIT
  trap 'exit 129' HUP
  trap 'exit 130' INT
  trap 'exit 131' QUIT
  trap 'exit 141' PIPE
  trap 'exit 143' TERM
  work=${folder%/}/.$name
  mkdir -m 700 "$work" 2>/dev/null || { work='' && fail "cannot write in $folder"; }
  files=$work/files
  mkdir "$files"

  [ -r /proc/kpageflags ] || say 'there is no /proc/kpageflags, so the archive will not show which blocks are reported'
  find_driver
  if [ $# -eq 0 ] && [ "$seconds" = 0 ]; then
    snapshot ''
    write_info
  else
    capture "$@"
  fi
  [ -z "$features" ] || echo "$features" >"$files/features"
  write_archive
  [ -z "$interrupted" ] || exit 130
  exit 0
}

# Last, so that a shell reading this from standard input has all of it before anything runs.
main "$@"
