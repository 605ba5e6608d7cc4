/** Every IPC channel between the window and the main process. */
export const CHANNELS = {
  request: 'fpr:request',
  grantFiles: 'fpr:grant-files',
  command: 'fpr:command',
} as const;

/** The environment variable in which `fpr open` hands its `Launch` to the app, as JSON. */
export const LAUNCH_VARIABLE = 'FPR_LAUNCH';
