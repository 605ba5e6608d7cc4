import { isUtf8 } from 'node:buffer';

/** The encoding that the first bytes of a text show, by a byte-order mark or by the zero bytes of UTF-16. */
export function encodingOf(head: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second, third, fourth] = head;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0 && third > 0 && fourth === 0))
    return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0 && third === 0 && fourth > 0))
    return 'utf-16be';
  return 'utf-8';
}

/** A whole file as text, however an editor saved it: no byte-order mark, and `\n` between lines. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  // What Windows editors call ANSI.
  const isLegacy = encoding === 'utf-8' && !isUtf8(bytes);
  return new TextDecoder(isLegacy ? 'windows-1252' : encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

/** Makes other people's text safe for a terminal, where control characters would be commands. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
