import { execFileSync } from 'node:child_process';
import { gunzipSync } from 'node:zlib';

/** A file in an archive that the capture script wrote, read without the project's own readers. */
export function member(archive: string, name: string) {
  const bytes = execFileSync('tar', ['-xzOf', archive, name], { maxBuffer: 1 << 28 });
  return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

/** The pages that the kernel's probes saw go back to the free lists between the two snapshots. */
export function kernelReportedPages(archive: string) {
  const trace = member(archive, 'trace.gz');
  const recorded = trace.slice(
    trace.indexOf(': snapshot kpageflags\n'),
    trace.indexOf(': snapshot-begin kpageflags.end'),
  );
  return [...recorded.matchAll(/ putback: .* order=(\d+)/g)].reduce(
    (pages, [, order]) => pages + 2 ** Number(order),
    0,
  );
}
