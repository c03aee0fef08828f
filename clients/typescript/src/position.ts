// Removes the GPS position from photos. A receipt is often photographed at the home of the person visited.
// Bytes are overwritten and none are moved, so the picture, its orientation and all offsets stay as they were.
import { contentTypeOf, findAll, pngChunks, readNumber, textOf, webpChunks } from "./file-bytes.js";
import { heicMetadata } from "./heic.js";

const exifPrefix = "Exif\0\0";
const gpsDirectoryTag = 0x8825;
const entryBytes = 12;
/** The size of one value of each TIFF type. */
const typeBytes = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8];
// An attribute or an element whose name has "GPS", "Latitude" or "Longitude".
const xmpPosition =
  /\s[\w-]{1,40}:\w{0,40}(?:gps|latitude|longitude)\w{0,40}\s*=\s*(?:"[^"]*"|'[^']*')|<([\w-]{1,40}:\w{0,40}(?:gps|latitude|longitude)\w{0,40})(?:\s[^<>]*[^/<>])?>[^]{0,2000}?<\/\1>/gi;

/** Returns a copy of a JPEG, HEIC, PNG or WebP photo without its GPS position. Other files are copied unchanged. */
export function removePosition(file: Uint8Array): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(file);
  switch (contentTypeOf(bytes)) {
    case "image/jpeg":
      clearJPEG(bytes);
      clearVideo(bytes);
      break;
    case "image/heic":
      clearHEIC(bytes);
      clearVideo(bytes);
      break;
    case "image/png":
      clearPNG(bytes);
      break;
    case "image/webp":
      for (const { name, start, end } of webpChunks(bytes)) {
        if (name === "EXIF") clearExif(bytes.subarray(start, end));
        if (name === "XMP ") clearXMP(bytes.subarray(start, end));
      }
      break;
    default:
  }
  return bytes;
}

/** It searches the whole file, because phones append more pictures, each with its own metadata. */
function clearJPEG(bytes: Uint8Array): void {
  for (const at of findAll(bytes, "\xff\xe1")) {
    if (at + 4 > bytes.length) continue;
    const segment = bytes.subarray(at + 4, at + 2 + readNumber(bytes, at + 2, 2));
    const name = textOf(segment, 0, 20);
    if (name.startsWith("Exif\0")) clearExif(segment.subarray(exifPrefix.length));
    if (name === "http://ns.adobe.com/") clearXMP(segment);
  }
}

function clearHEIC(bytes: Uint8Array): void {
  for (const { type, extents } of heicMetadata(bytes)) {
    // An item may be stored in pieces, so it is joined, cleared and written back.
    const item = new Uint8Array(extents.reduce((size, extent) => size + extent.length, 0));
    const starts = extents.map((_, i) => extents.slice(0, i).reduce((size, extent) => size + extent.length, 0));
    extents.forEach((extent, i) => item.set(extent, starts[i]));
    if (type === "mime") clearXMP(item);
    else if (item.length > 4) clearExif(item.subarray(4 + readNumber(item, 0, 4)));
    extents.forEach((extent, i) => extent.set(item.subarray(starts[i], starts[i]! + extent.length)));
  }
}

function clearPNG(bytes: Uint8Array): void {
  for (const { name, start, end } of pngChunks(bytes)) {
    if ((name !== "eXIf" && name !== "iTXt") || end + 4 > bytes.length) continue;
    if (name === "eXIf") clearExif(bytes.subarray(start, end));
    else clearXMP(bytes.subarray(start, end));
    new DataView(bytes.buffer).setUint32(end, crc32(bytes.subarray(start - 4, end)));
  }
}

/** Empties the GPS directory of an Exif block. A damaged block may have a position anywhere, so it is all cleared. */
function clearExif(block: Uint8Array): void {
  const tiff = textOf(block, 0, exifPrefix.length) === exifPrefix ? block.subarray(exifPrefix.length) : block;
  const littleEndian = textOf(tiff, 0, 2) === "II";
  const read = (at: number, size: number): number => readNumber(tiff, at, size, littleEndian);
  const entriesOf = (directory: number): number[] =>
    Array.from({ length: read(directory, 2) }, (_, i) => directory + 2 + i * entryBytes);
  try {
    for (const pointer of entriesOf(read(4, 4)).filter((entry) => read(entry, 2) === gpsDirectoryTag)) {
      const directory = read(pointer + 8, 4);
      const entries = entriesOf(directory);
      for (const entry of entries) {
        const size = (typeBytes[read(entry + 2, 2)] ?? 0) * read(entry + 4, 4);
        const value = read(entry + 8, 4);
        // A value of up to four bytes is in the entry itself.
        if (size > 4) tiff.fill(0, value, value + size);
      }
      tiff.fill(0, directory, directory + 2 + entries.length * entryBytes);
    }
  } catch {
    tiff.fill(0);
  }
}

function clearXMP(block: Uint8Array): void {
  for (const match of textOf(block).matchAll(xmpPosition)) {
    block.fill(" ".charCodeAt(0), match.index, match.index + match[0].length);
  }
}

/** A "motion photo" has a short video after the picture, whose "©xyz" box has the position as text. */
function clearVideo(bytes: Uint8Array): void {
  for (const at of findAll(bytes, "\xa9xyz")) {
    const position = /^[+-][\d.]+[+-][\d.+-]+/.exec(textOf(bytes, at + 8, at + 72))?.[0] ?? "";
    bytes.set(
      Array.from(position.replace(/\d/g, "0"), (character) => character.charCodeAt(0)),
      Math.min(at + 8, bytes.length),
    );
  }
}

function crc32(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
