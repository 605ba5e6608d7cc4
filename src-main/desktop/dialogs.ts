import { basename } from 'node:path';
import { type BrowserWindow, dialog, type FileFilter, shell } from 'electron';
import * as z from 'zod';
import { userPluginsFolder } from '../common/user-folders';
import { DRIVER_EXTENSIONS } from '../drivers/compile';
import { type DesktopApi, type FileRef, SAVE_KINDS, type SaveKind } from '../workbench/api/page-api';
import type { WorkbenchClient } from '../workbench/client';
import type { Schemas } from '../workbench/requests';

const text = z.string().max(4096);
const pickRequest = z.strictObject({ kind: z.enum(['files', 'folder']) });

export const DESKTOP_SCHEMAS: Schemas<DesktopApi> = {
  pickFiles: pickRequest,
  save: z.strictObject({ kind: z.enum(Object.keys(SAVE_KINDS) as SaveKind[]), name: text }),
  addDrivers: pickRequest,
  forgetDriver: z.strictObject({ file: text }),
  newDriver: z.strictObject({ name: text }),
  revealDriver: z.strictObject({ file: text.optional() }),
};

export function grantPaths(workbench: WorkbenchClient, paths: string[]): Promise<FileRef[]> {
  return workbench.grantFiles(paths.map((path) => ({ path, name: basename(path) })));
}

/** Paths come from the system's dialogs, never from the page. */
export function desktopApi(window: BrowserWindow, workbench: WorkbenchClient): DesktopApi {
  async function pick(kind: 'files' | 'folder', filters?: FileFilter[]): Promise<string[]> {
    const { filePaths } = await dialog.showOpenDialog(
      window,
      kind === 'folder' ? { properties: ['openDirectory'] } : { properties: ['openFile', 'multiSelections'], filters },
    );
    return filePaths;
  }

  return {
    pickFiles: async ({ kind }) => grantPaths(workbench, await pick(kind)),
    async save({ kind, name }) {
      const { label, extension } = SAVE_KINDS[kind];
      const { filePath } = await dialog.showSaveDialog(window, {
        defaultPath: basename(name),
        filters: [{ name: label, extensions: [extension] }],
      });
      if (filePath) await workbench.save(kind, filePath);
      return filePath || undefined;
    },
    async addDrivers({ kind }) {
      const filters = [{ name: 'Drivers', extensions: DRIVER_EXTENSIONS.map((extension) => extension.slice(1)) }];
      for (const path of await pick(kind, filters)) await workbench.addDrivers(path);
    },
    forgetDriver: ({ file }) => workbench.forgetDriver(file),
    newDriver: ({ name }) => workbench.newDriver(name),
    async revealDriver({ file }) {
      if (file === undefined) await shell.openPath(userPluginsFolder());
      else shell.showItemInFolder(file);
    },
  };
}
