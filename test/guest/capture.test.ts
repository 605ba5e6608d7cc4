import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { kernelReportedPages, member } from '../support/script-capture';
import { fprJson } from '../support/cli';
import { runInGuest } from './machine';

async function expectFaithfulReplay(archive: string, tolerance = 0.02) {
  const kernelPages = kernelReportedPages(archive);
  const { pages } = (await fprJson(['run', archive])).totals;
  console.info(`${archive.split('/').at(-1)}: the kernel reported ${kernelPages} pages, the replay ${pages}`);
  expect(kernelPages).toBeGreaterThan(50_000);
  expect(Math.abs(pages / kernelPages - 1)).toBeLessThan(tolerance);
}

describe.each([
  { series: '6.12', cpus: 1 },
  { series: '6.12', cpus: 2 },
  { series: '6.1', cpus: 1 },
])('Linux $series with $cpus CPUs', (settings) => {
  test('captures replay to within 2% of the pages that the kernel reported', async () => {
    const name = `${settings.series}-${settings.cpus}cpu.tar.gz`;
    const out = await runInGuest(
      `sh /capture.sh -o register-${name} -t 18 insmod /modules/virtio_balloon.ko
       sh /capture.sh -o burst-${name} -t 14 -- sh -c 'load burst 400 2 1; load burst 24 1 0'`,
      settings,
    );
    expect(member(out(`register-${name}`), 'capture-info')).toContain('driver_registered=no\n');
    expect(member(out(`burst-${name}`), 'capture-info')).toContain(
      'page_size=4096\ndriver_registered=yes\ndriver=virtio_balloon\nkernel_probes=yes\n',
    );
    await expectFaithfulReplay(out(`register-${name}`));
    await expectFaithfulReplay(out(`burst-${name}`));
  });
});

test('a capture that starts while the driver is catching up', async () => {
  const out = await runInGuest('register; sleep 1; sh /capture.sh -o catching-up.tar.gz -t 30', { memoryMib: 2048 });
  await expectFaithfulReplay(out('catching-up.tar.gz'));
});

test('a capture that starts in a busy guest, and sees the order change', async () => {
  const out = await runInGuest(
    `register; sleep 12
     (for round in 1 2 3 4 5 6 7 8; do load burst 4 0 0; load burst 40 0 1; done) &
     sh /capture.sh -o busy.tar.gz -t 40 -- sh -c "load sieve 128 64; sleep 8; echo 5 >$ORDER_FILE; sleep 2; load burst 200 0 1"`,
    { cpus: 2 },
  );
  expect(member(out('busy.tar.gz'), 'trace.gz')).toContain('page_reporting_order 5');
  // Under a running load, what a pass finds depends on the moment that its timer fires.
  await expectFaithfulReplay(out('busy.tar.gz'), 0.05);
});

test.each([
  { shell: 'sh', programs: [] },
  { shell: 'dash', programs: ['dash', 'awk', 'cat', 'dd', 'getconf', 'grep', 'gzip', 'setsid', 'sleep', 'tar'] },
  { shell: 'bash', programs: ['bash'] },
])('however it ends under $shell, the script leaves the guest as it found it', async ({ shell, programs }) => {
  const endings = ['finished', 'int', 'term', 'hup', 'early', 'full-disk', 'after-kill'];
  const out = await runInGuest(
    `
    export PATH=/usr/bin:/bin; T=/sys/kernel/tracing
    ${shell} /capture.sh -t 1 -o /tmp/unmounted.tar.gz; grep -c tracefs /proc/mounts >mounts
    mount -t tracefs tracefs $T; register
    echo 'p:theirs/open do_sys_openat2' >>$T/kprobe_events; mkdir $T/instances/theirs; echo 1 >$T/options/raw
    mkdir /tmp/small /tmp/work; mount -t tmpfs -o size=1m small /tmp/small
    state() {
      ls $T/instances; cat $T/kprobe_events $T/tracing_on $T/set_event $T/buffer_size_kb $T/trace_clock $ORDER_FILE
      find /tmp/work /tmp/small -mindepth 1; pidof gzip load
    }
    # In the foreground, because a background job ignores SIGINT. signal SIGNAL NAME WHEN
    signal() {
      rm -f /tmp/pid
      (until [ -s /tmp/pid ] && eval "$3"; do sleep 0.05; done; kill -$1 $(cat /tmp/pid)) &
      sh -c 'echo $$ >/tmp/pid; exec ${shell} /capture.sh -o /tmp/work/$0.tar.gz sh -c "load burst 8 600 0; :"' $2
      echo $? >$2.status; wait; mv /tmp/work/$2.tar.gz . 2>/dev/null; sleep 1; state >$2.state
    }
    state >before.state
    ${shell} -s -- -t 1 -o - echo noise </capture.sh >finished.tar.gz; echo $? >finished.status; state >finished.state
    signal INT int 'pidof load'
    signal TERM term 'pidof load'
    signal HUP hup 'pidof load'
    signal TERM early 'grep -q fpr_capture $T/kprobe_events'
    ${shell} /capture.sh -t 1 -o /tmp/small/x.tar.gz; echo $? >full-disk.status; state >full-disk.state
    signal KILL kill 'pidof load'; kill $(pidof load); rm -r /tmp/work/.fpr_capture_*
    ${shell} /capture.sh -t 1 -n -o after-kill.tar.gz; echo $? >after-kill.status; state >after-kill.state`,
    { programs },
  );
  const read = (name: string) => readFileSync(out(name), 'utf8');
  expect(read('mounts')).toBe('0\n');
  expect(read('before.state')).toContain('theirs/open');
  for (const ending of endings) expect(read(`${ending}.state`), ending).toBe(read('before.state'));
  expect(endings.map((ending) => Number(read(`${ending}.status`)))).toEqual([0, 130, 143, 129, 143, 2, 0]);
  for (const kept of ['finished', 'int', 'after-kill']) {
    expect(await fprJson(['inspect', out(`${kept}.tar.gz`)]), kept).toMatchObject({ kind: 'capture', lostEvents: 0 });
  }
});
