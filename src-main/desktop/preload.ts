import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { DesktopBridge } from '../workbench/api/page-api';
import { CHANNELS } from './channels';

/** A page cannot forge a real File, so it can only pass on paths that the user has dropped. */
function pathOf(file: unknown): string {
  if (!(file instanceof File)) return '';
  // Electron 29 added `webUtils`, and 32 removed `File.path`.
  return webUtils?.getPathForFile(file) ?? Reflect.get(File.prototype, 'path', file);
}

contextBridge.exposeInMainWorld('desktop', {
  request: (method, parameters) => ipcRenderer.invoke(CHANNELS.request, method, parameters),
  grantFiles: (files) => ipcRenderer.invoke(CHANNELS.grantFiles, files.map(pathOf).filter(Boolean)),
  onCommand: (listener) => void ipcRenderer.on(CHANNELS.command, (_, id: string) => listener(id)),
} satisfies DesktopBridge);
