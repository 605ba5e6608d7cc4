import { stringify } from 'csv-stringify/sync';

export type CsvRow = (string | number | undefined)[];

/** Rows of CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe; numbers stay numbers. */
export function toCsv(rows: CsvRow[]): string {
  const defused = rows.map((row) =>
    row.map((cell) => (typeof cell === 'string' ? cell.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r])/, "'") : cell)),
  );
  return stringify(defused, { record_delimiter: 'windows', quoted_match: /[\n\r;\t]/ });
}
