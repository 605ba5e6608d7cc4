import { defineDriver } from 'fpr-workbench';

export default defineDriver({
  name: 'hv-balloon',
  report(scatterlist, context) {
    for (const entry of scatterlist) context.discard(entry.address, entry.length);
  },
});
