import type { Command } from 'commander';
import { addLaunchFlags, type LaunchFlags, launchFrom, serveUntilStopped } from '../launch';
import { printError } from '../terminal';

async function open(sources: string[], flags: LaunchFlags): Promise<void> {
  const launch = await launchFrom(sources, flags);
  const obstacle = await (await import('../electron')).runDesktopApp(launch);
  if (obstacle === undefined) return;
  printError(`${obstacle}, so the workbench is served to a browser instead.`);
  await serveUntilStopped(launch, flags.port);
}

export default function addOpenCommand(program: Command): void {
  addLaunchFlags(program.command('open', { isDefault: true }).description('open the desktop app (the default)')).action(
    open,
  );
}
