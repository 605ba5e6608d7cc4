/** A problem with the machine or the options. It is no bug in the driver, so it has no stack trace to show. */
export class Refusal extends Error {
  override stack = '';
}
