// Helpers for reading the bytes of a receipt.
import { hex } from "./uuid.js";

const signatures: [RegExp, string][] = [
  [/^ffd8ff/, "image/jpeg"],
  [/^89504e470d0a1a0a/, "image/png"],
  [/^52494646.{8}57454250/, "image/webp"],
  // "ftyp", then the brand heic, heix, hevc, hevx, mif1 or msf1.
  [/^.{8}66747970(6865(69|76)(63|78)|6d(69|73)6631)/, "image/heic"],
  [/^255044462d/, "application/pdf"],
];

/** Returns the type of a receipt from its first bytes, as the server does, or undefined if it is no receipt. */
export function contentTypeOf(bytes: Uint8Array): string | undefined {
  const head = hex(bytes.subarray(0, 12));
  return signatures.find(([signature]) => signature.test(head))?.[1];
}

/** Returns the bytes as text with one character for each, so that positions in the text are positions in the bytes. */
export function textOf(bytes: Uint8Array, start = 0, end = bytes.length): string {
  let text = "";
  for (let at = start; at < end; at += 8192)
    text += String.fromCharCode(...bytes.subarray(at, Math.min(at + 8192, end)));
  return text;
}

/** Returns every position at which the bytes have this text. */
export function findAll(bytes: Uint8Array, text: string): number[] {
  const [first, ...rest] = Array.from(text, (character) => character.charCodeAt(0));
  const found: number[] = [];
  for (let at = bytes.indexOf(first!); at >= 0; at = bytes.indexOf(first!, at + 1)) {
    if (rest.every((byte, i) => bytes[at + 1 + i] === byte)) found.push(at);
  }
  return found;
}

/** Reads an unsigned number of `size` bytes. It throws a `RangeError` if they are not all there. */
export function readNumber(bytes: Uint8Array, at: number, size: number, littleEndian = false): number {
  if (at < 0 || at + size > bytes.length) throw new RangeError("The file ends too early");
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + bytes[littleEndian ? at + size - 1 - i : at + i]!;
  return value;
}

/** A named part of a PNG, WebP or HEIC file. `end` is beyond the file if that is cut off. */
export interface Part {
  name: string;
  /** Where its contents start and end. */
  start: number;
  end: number;
}

export function pngChunks(bytes: Uint8Array): Part[] {
  const chunks: Part[] = [];
  for (let at = 8; at + 8 <= bytes.length; at = chunks.at(-1)!.end + 4) {
    chunks.push({ name: textOf(bytes, at + 4, at + 8), start: at + 8, end: at + 8 + readNumber(bytes, at, 4) });
  }
  return chunks;
}

export function webpChunks(bytes: Uint8Array): Part[] {
  const chunks: Part[] = [];
  for (let at = 12; at + 8 <= bytes.length;) {
    const end = at + 8 + readNumber(bytes, at + 4, 4, true);
    chunks.push({ name: textOf(bytes, at, at + 4), start: at + 8, end });
    at = end + (end % 2);
  }
  return chunks;
}

/** Returns the boxes of a HEIC file that lie directly between `start` and `end`. */
export function heicBoxes(bytes: Uint8Array, start = 0, end = bytes.length): Part[] {
  const boxes: Part[] = [];
  for (let at = start; at + 8 <= Math.min(end, bytes.length);) {
    // Size 1 means that a longer size follows the name, and size 0 that the box lasts to the end.
    const shortSize = readNumber(bytes, at, 4);
    const header = shortSize === 1 && at + 16 <= bytes.length ? 16 : 8;
    const size = header === 16 ? readNumber(bytes, at + 8, 8) : shortSize || end - at;
    if (size < header) break;
    boxes.push({ name: textOf(bytes, at + 4, at + 8), start: at + header, end: at + size });
    at += size;
  }
  return boxes;
}
