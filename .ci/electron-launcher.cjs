// Stands in for Electron's default app in the test runtime, so that it runs `electron [-r SCRIPT] APP`.
const { existsSync, statSync } = require('node:fs');
const { dirname, join, resolve } = require('node:path');
const { app } = require('electron');

const args = process.argv.slice(1);
let target;
while (args.length > 0 && !target) {
  const argument = args.shift();
  if (argument === '-r' || argument === '--require') require(resolve(args.shift()));
  else if (!argument.startsWith('-')) target = resolve(argument);
}
if (!target) {
  console.error('usage: electron APP');
  process.exit(2);
}

Object.defineProperty(process, 'defaultApp', { value: true });
const manifest = join(target, 'package.json');
if (existsSync(manifest)) {
  const { name, productName, version } = require(manifest);
  app.name = productName ?? name;
  if (version) app.setVersion(version);
}
app.setAppPath(statSync(target).isDirectory() ? target : dirname(target));
require(target);
