import { expect, test } from 'vitest';
import { fprJson } from '../support/cli';
import { runInGuest } from './machine';

// Puts real guests into each state, and follows the advice for it. The fixtures in test/fixtures/guests come from here.

const MIB = 2 ** 20;

async function mibByCause(path: string): Promise<Record<string, number>> {
  const { findings } = await fprJson(['diagnose', path]);
  return Object.fromEntries(findings.map(({ cause, bytes }) => [cause, bytes / MIB]));
}

async function expectCured(out: (name: string) => string, folder: string, cause: string, mib: number) {
  expect((await mibByCause(out(folder)))[cause], folder).toBeGreaterThan(mib);
  expect((await mibByCause(out(`${folder}-cured`)))[cause] ?? 0, folder).toBeLessThan(mib / 2);
}

test.each(['6.12', '6.1'])('Linux %s with a device that does not offer reporting', async (series) => {
  const out = await runInGuest(`register; snapshot off-${series}`, { series, reporting: false });
  expect((await mibByCause(out(`off-${series}`)))['reporting-off']).toBeGreaterThan(800);
});

test('memory that the guest holds', async () => {
  const out = await runInGuest(`
    register; mount_disk
    dd if=/dev/zero of=/mnt/file bs=1M count=600; sync; snapshot page-cache
    echo 1 >/proc/sys/vm/drop_caches; snapshot page-cache-cured
    dd if=/dev/zero of=/tmp/file bs=1M count=600; echo 3 >/proc/sys/vm/drop_caches; snapshot tmpfs
    rm /tmp/file; snapshot tmpfs-cured
    load names 1200000 /mnt; snapshot slab
    echo 2 >/proc/sys/vm/drop_caches; sleep 3; snapshot slab-cured`);
  await expectCured(out, 'page-cache', 'page-cache', 550);
  await expectCured(out, 'tmpfs', 'shared-memory', 550);
  await expectCured(out, 'slab', 'kernel', 450);
});

test('free memory that cannot be reported', async () => {
  const out = await runInGuest(`
    register; echo 0 >/proc/sys/vm/compaction_proactiveness
    load burst 300 0 0; snapshot per-cpu
    echo 1000 >/proc/sys/vm/percpu_pagelist_high_fraction; load burst 32 0 0; snapshot per-cpu-cured
    load sieve 700 64; snapshot fragmented
    echo 1 >/proc/sys/vm/compact_memory; snapshot fragmented-cured
    killall load; sleep 2; unregister; load hold 830; register; sleep 5; snapshot watermark
    echo 3 >$ORDER_FILE; echo 1 >/proc/sys/vm/compact_memory; sleep 25; sh /capture.sh -t 0 -o watermark-cured`);
  await expectCured(out, 'per-cpu', 'per-cpu-lists', 50);
  await expectCured(out, 'fragmented', 'fragmentation', 550);
  await expectCured(out, 'watermark', 'watermark', 60);
  expect((await mibByCause(out('watermark-cured')))['not-yet-reported'] ?? 0).toBeLessThan(30);
});

test('a host that has locked the memory', async () => {
  const out = await runInGuest('register; sleep 10; sh /capture.sh -t 3 -o locked.tar.gz', {
    memoryMib: 512,
    locked: true,
  });
  const { findings } = await fprJson(['diagnose', out('locked.tar.gz'), out('host-rss.csv')]);
  expect(findings[0].cause).toBe('host-backing');
  expect(findings[0].bytes).toBeGreaterThan(300 * MIB);
});
