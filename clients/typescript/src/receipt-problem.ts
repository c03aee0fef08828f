import { contentTypeOf, findAll, heicBoxes, pngChunks, readNumber, textOf } from "./file-bytes.js";

const pdfEdgeBytes = 1024;

/**
 * - `cut_off`: the file ends too early.
 * - `encrypted`: a PDF that may need a password. Many invoices are encrypted only to forbid editing, and open without one.
 */
export type ReceiptProblem = "cut_off" | "encrypted";

/**
 * Returns why a reviewer may be unable to open a receipt, or null if the device sees no problem.
 * The server checks the file again, and its flag `receipt_unreadable` decides.
 */
export function receiptProblem(bytes: Uint8Array): ReceiptProblem | null {
  if (!isComplete(bytes)) return "cut_off";
  return contentTypeOf(bytes) === "application/pdf" && findAll(bytes, "/Encrypt").length > 0 ? "encrypted" : null;
}

function isComplete(bytes: Uint8Array): boolean {
  switch (contentTypeOf(bytes)) {
    case "image/jpeg":
      return jpegHasEnd(bytes);
    case "image/png":
      return pngChunks(bytes).some(({ name, end }) => name === "IEND" && end + 4 <= bytes.length);
    case "image/webp":
      return readNumber(bytes, 4, 4, true) + 8 <= bytes.length;
    case "image/heic":
      return heicBoxes(bytes).some(({ name, end }) => name === "mdat" && end <= bytes.length);
    case "application/pdf":
      return pdfHasEnd(bytes);
    default:
      return true;
  }
}

function pdfHasEnd(bytes: Uint8Array): boolean {
  // A PDF made for the web has an extra end marker near its start, and says there how long it is.
  const statedLength = /\/Linearized[^>]*?\/L\s+(\d+)/.exec(textOf(bytes, 0, pdfEdgeBytes))?.[1];
  if (Number(statedLength) > bytes.length + "\r\n".length) return false;
  // Some scanners fill the file up with zeros.
  let end = bytes.length;
  while (end > 0 && bytes[end - 1]! <= " ".charCodeAt(0)) end--;
  return textOf(bytes, Math.max(end - pdfEdgeBytes, 0), end).includes("%%EOF");
}

/** Reports whether the end marker follows the picture's data. One in a thumbnail before that does not count. */
function jpegHasEnd(bytes: Uint8Array): boolean {
  const startOfScan = 0xda;
  let at = 2;
  while (at + 4 <= bytes.length && bytes[at] === 0xff && bytes[at + 1] !== startOfScan) {
    at += bytes[at + 1] === 0xff ? 1 : 2 + readNumber(bytes, at + 2, 2);
  }
  return findAll(bytes.subarray(at), "\xff\xd9").length > 0;
}
