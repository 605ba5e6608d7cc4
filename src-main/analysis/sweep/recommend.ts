import { formatBytes, formatCount, formatDuration, MIB, US_PER_MS, US_PER_SECOND } from '../../common/units';
import { howToApply, needsOtherKernel } from './apply';
import type { CurrentRun, MeasuredRun, Recommendation, SweepRun } from './result';

/** A gain is worth a change if it is this share of the guest, or this many bytes of a large one. */
const WORTHWHILE_SHARE = 0.01;
const WORTHWHILE_BYTES = 256 * MIB;
/** The last tenth of a gain tends to cost the most, so a run with the rest of it is as good as the best. */
const NEGLIGIBLE_SHARE = 0.1;
/** With no memory to gain, a change has to halve the calls and spare this many. */
const WORTHWHILE_CALLS = 100;
/** A change may add this share of the run's time in refaults and calls. */
const AFFORDABLE_SHARE = 0.05;

/** The average alone would hide a late gain that lasts, and the end alone would hide everything before it. */
function savingOf({ benefit }: MeasuredRun): number {
  return (benefit.savedOnAverageBytes + benefit.savedAtEndBytes) / 2;
}

function worthwhileBytesFor({ benefit }: MeasuredRun): number {
  return Math.min(WORTHWHILE_SHARE * (benefit.endResidentBytes + benefit.savedAtEndBytes), WORTHWHILE_BYTES);
}

function isAffordable({ cost, durationSeconds }: MeasuredRun, current: MeasuredRun): boolean {
  return cost.seconds - current.cost.seconds <= AFFORDABLE_SHARE * durationSeconds;
}

function mostSaving<Run extends MeasuredRun>(runs: Run[]): Run | undefined {
  return [...runs].sort((a, b) => savingOf(b) - savingOf(a)).at(0);
}

/** One that Linux 6.12 can run comes first. Of equals, the higher order disturbs the host least. */
function cheapest(runs: SweepRun[]): SweepRun | undefined {
  const byPrice = (a: SweepRun, b: SweepRun): number =>
    Number(needsOtherKernel(a)) - Number(needsOtherKernel(b)) ||
    a.cost.calls - b.cost.calls ||
    a.cost.seconds - b.cost.seconds ||
    savingOf(b) - savingOf(a) ||
    b.settings.order - a.settings.order;
  return [...runs].sort(byPrice).at(0);
}

/** The cheapest run with nearly all of the largest affordable gain, if that is worth having. */
function chooseForGain(runs: SweepRun[], current: CurrentRun): SweepRun | undefined {
  const gainOf = (run: SweepRun): number => savingOf(run) - savingOf(current);
  const affordable = runs.filter((run) => isAffordable(run, current));
  const bestGainBytes = Math.max(...affordable.map(gainOf));
  if (bestGainBytes < worthwhileBytesFor(current)) return undefined;
  return cheapest(affordable.filter((run) => gainOf(run) >= (1 - NEGLIGIBLE_SHARE) * bestGainBytes));
}

/** A run that saves what the current one does, for far less work. */
function chooseForCost(runs: SweepRun[], current: CurrentRun): SweepRun | undefined {
  const leastSavingBytes = savingOf(current) - NEGLIGIBLE_SHARE * worthwhileBytesFor(current);
  const mostCalls = Math.min(current.cost.calls / 2, current.cost.calls - WORTHWHILE_CALLS);
  const asGood = runs.filter((run) => savingOf(run) >= leastSavingBytes && isAffordable(run, current));
  return cheapest(asGood.filter((run) => !needsOtherKernel(run) && run.cost.calls <= mostCalls));
}

/** `order 3 with a delay of 500 ms`: what sets a run apart from the current one. */
function nameOf({ settings, overrides }: SweepRun, current: CurrentRun): string {
  const { order, delayMs, capacity, driver, host, experiments } = settings;
  const extras = [
    delayMs !== current.settings.delayMs && `a delay of ${formatDuration(delayMs * US_PER_MS)}`,
    capacity !== current.settings.capacity && `a capacity of ${capacity}`,
    driver !== current.settings.driver && `the driver ${driver}`,
    host !== current.settings.host && `the host ${host}`,
    ...experiments.map((experiment) => `the experiment ${experiment}`),
  ].filter(Boolean);
  const subject = overrides.order === undefined ? "the source's order" : `order ${order}`;
  return extras.length > 0 ? `${subject} with ${extras.join(' and ')}` : subject;
}

function holdingOf({ benefit }: MeasuredRun): string {
  return `${formatBytes(benefit.endResidentBytes)} at the end and ${formatBytes(benefit.meanResidentBytes)} on average`;
}

function priceOf({ cost }: MeasuredRun): string {
  const [inCalls, inRefaults] = [cost.callSeconds, cost.refaultSeconds].map((seconds) =>
    formatDuration(seconds * US_PER_SECOND),
  );
  return `${formatCount(cost.calls, 'call')}${cost.callSeconds > 0 ? ` (${inCalls})` : ''} and ${inRefaults} of refaults`;
}

function againstCurrent(run: MeasuredRun, current: MeasuredRun): string {
  const [end, mean] = (['endResidentBytes', 'meanResidentBytes'] as const).map((key) => {
    const gainBytes = current.benefit[key] - run.benefit[key];
    return `${formatBytes(Math.abs(gainBytes))} ${gainBytes < 0 ? 'more' : 'less'}`;
  });
  return `the host holds ${end} at the end and ${mean} on average`;
}

/** A run that would do better if only the source went on, or the guest freed something. */
function unfinishedCaveats(runs: SweepRun[], current: CurrentRun): string[] {
  const hopeOf = (run: MeasuredRun): number => run.benefit.savedAtEndBytes + run.benefit.waitingAtEndBytes;
  const mostHopedBytes = Math.max(...runs.map(hopeOf));
  const hopedGainBytes = mostHopedBytes - Math.max(...runs.map((run) => run.benefit.savedAtEndBytes));
  if (hopedGainBytes < worthwhileBytesFor(current)) return [];
  const [{ settings, benefit }] = runs
    .filter((run) => hopeOf(run) >= mostHopedBytes - NEGLIGIBLE_SHARE * hopedGainBytes)
    .sort((a, b) => b.settings.order - a.settings.order);
  return [
    `At order ${settings.order}, ${formatBytes(benefit.waitingAtEndBytes)} is large enough but still unreported when ` +
      'the source ends. That happens when it ends too soon, when the watermark or a failed call stops a pass, or when ' +
      'an idle guest has no next free to start one.',
  ];
}

/** The run that saves most of those that were passed over, if it saves clearly more than any that was not. */
function passedOverCaveats(passedOver: SweepRun[], eligible: SweepRun[], current: CurrentRun, lead: string): string[] {
  const best = mostSaving(passedOver);
  if (!best || savingOf(best) - savingOf(mostSaving([current, ...eligible])!) < worthwhileBytesFor(current)) return [];
  return [`${lead}: at ${nameOf(best, current)} the host holds ${holdingOf(best)}, for ${priceOf(best)}.`];
}

function change(run: SweepRun, candidates: SweepRun[], current: CurrentRun, reason: string): Recommendation {
  const { apply, caveats } = howToApply(run, current);
  const stock =
    needsOtherKernel(run) &&
    chooseForGain(
      candidates.filter((other) => !needsOtherKernel(other)),
      current,
    );
  if (stock) caveats.push(`On Linux 6.12 as it is, use ${nameOf(stock, current)}: ${againstCurrent(stock, current)}.`);
  return { kind: 'change', runIndex: run.index, why: `Use ${nameOf(run, current)}: ${reason}.`, apply, caveats };
}

function verdict(kind: Recommendation['kind'], why: string): Recommendation {
  return { kind, why, apply: [], caveats: [] };
}

function whyNothingHelps(runs: SweepRun[], { settings }: CurrentRun): string {
  if (settings.driver === undefined) return 'no driver registers in this source';
  if (runs.every(({ totals }) => totals.calls === 0)) return 'no run makes a single call';
  if (runs.every(({ totals }) => totals.pages === 0)) return 'every call fails';
  const savedBytes = Math.max(...runs.map(({ benefit }) => benefit.savedAtEndBytes));
  const reportedPages = Math.max(...runs.map(({ end }) => end.reportedPages));
  return savedBytes === 0 && reportedPages > 0
    ? `memory is reported, but the host (${settings.host}) frees none of it`
    : `the most that any run saves at the end is ${formatBytes(savedBytes)}`;
}

function judge(candidates: SweepRun[], current: CurrentRun): Recommendation {
  const gaining = chooseForGain(candidates, current);
  if (gaining) {
    const reason =
      `${againstCurrent(gaining, current)} than with the source's own settings, ` +
      `for ${priceOf(gaining)} instead of ${priceOf(current)}`;
    return change(gaining, candidates, current, reason);
  }
  if (savingOf(mostSaving([current, ...candidates])!) < worthwhileBytesFor(current)) {
    return verdict('nothing-helps', `Nothing that was tried helps: ${whyNothingHelps(candidates, current)}.`);
  }
  const thrifty = chooseForCost(candidates, current);
  if (thrifty) {
    const reason = `it saves as much as the source's own settings, for ${priceOf(thrifty)} instead of ${priceOf(current)}`;
    return change(thrifty, candidates, current, reason);
  }
  const worthwhile = formatBytes(worthwhileBytesFor(current));
  return verdict(
    'keep',
    `Keep the source's own settings: the host holds ${holdingOf(current)}, and nothing that was tried saves ${worthwhile} more at a fair cost.`,
  );
}

/** No setting does anything in a guest with no driver, so that comes before any of them. */
function afterSwitchingOn(recommendation: Recommendation, current: CurrentRun): Recommendation {
  const { kind, why } = recommendation;
  if (kind !== 'change' && kind !== 'keep') return recommendation;
  const saved = formatBytes(current.benefit.savedAtEndBytes);
  const first = `Switch reporting on first, which alone saves ${saved}; "fpr diagnose" says how.`;
  return { ...recommendation, why: `${first} Then ${why[0].toLowerCase()}${why.slice(1)}` };
}

/** Chooses among the runs that differ from the current one only in what a guest can be set to. */
export function recommend(runs: SweepRun[], current: CurrentRun | undefined): Recommendation {
  if (!current || runs.length === 0) return verdict('undecided', 'Too few runs are in to recommend a setting.');
  const isCandidate = ({ settings }: SweepRun): boolean =>
    settings.experiments.length === 0 &&
    settings.host === current.settings.host &&
    settings.driver === current.settings.driver;
  const candidates = runs.filter(isCandidate);
  const recommendation =
    candidates.length > 0
      ? judge(candidates, current)
      : verdict(
          'undecided',
          'Every run has an experiment, another host or another driver, so none is a guest setting.',
        );
  const outsiders = runs.filter((run) => !isCandidate(run));
  const affordable = candidates.filter((run) => isAffordable(run, current));
  const costly = candidates.filter((run) => !isAffordable(run, current));
  recommendation.caveats.push(
    ...(candidates.length > 0 && current.settings.driver !== undefined ? unfinishedCaveats(candidates, current) : []),
    ...passedOverCaveats(costly, affordable, current, 'Too costly to recommend'),
    ...passedOverCaveats(outsiders, candidates, current, 'Not a guest setting'),
  );
  return current.isReportingOff ? afterSwitchingOn(recommendation, current) : recommendation;
}
