import { receiptProblem } from "@utlegg/client";

// Enough to read the small print of a long receipt.
const maxPixels = 4_000_000;
const quality = 0.8;

/**
 * Returns the bytes to keep of a chosen file. A JPEG is redrawn, so that it is small enough for a poor connection.
 * The client removes the GPS position from every photo, redrawn or not: it may be the home of the person visited.
 */
export async function receiptBytes(file: File): Promise<Uint8Array> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  // Redrawing a cut-off photo would make a valid file with half a picture, and hide the damage.
  const redrawn = file.type === "image/jpeg" && !receiptProblem(bytes) ? await redraw(file).catch(() => null) : null;
  return redrawn ? new Uint8Array(await redrawn.arrayBuffer()) : bytes;
}

async function redraw(file: File): Promise<Blob | null> {
  const picture = await createImageBitmap(file);
  const scale = Math.min(1, Math.sqrt(maxPixels / (picture.width * picture.height)));
  const canvas = document.createElement("canvas");
  canvas.width = Math.floor(picture.width * scale);
  canvas.height = Math.floor(picture.height * scale);
  const context = canvas.getContext("2d");
  if (!context) return null;
  context.imageSmoothingQuality = "high";
  context.drawImage(picture, 0, 0, canvas.width, canvas.height);
  picture.close();
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", quality));
}
