import { maxPhotoPixels, type Problem, ReceiptError } from "./limits.js";

/** One page of a receipt. A photo has only one. */
export interface ReceiptPage {
  picture: HTMLImageElement | HTMLCanvasElement;
  /** How many pages the file has. */
  of: number;
  /** The text that a PDF's page contains. */
  text?: string;
  /** Why this page, or the pages after it, may be incomplete. */
  warning?: Problem;
}

/** Yields a file's pages. It throws a ReceiptError for a known problem, and stops its work when the signal aborts. */
export type Decoder = (url: string, signal: AbortSignal) => AsyncIterable<ReceiptPage>;

export async function download(url: string, signal: AbortSignal): Promise<ArrayBuffer> {
  try {
    // An ended session redirects to the sign-in page, which must not be taken for the file.
    const response = await fetch(url, { signal, redirect: "error" });
    if (response.ok) return await response.arrayBuffer();
  } catch {
    // The error below covers it.
  }
  throw new ReceiptError("unavailable");
}

/** Decodes JPEG, PNG and WebP. The browser turns a photo upright. */
export async function* decodePhoto(url: string, signal: AbortSignal): AsyncIterable<ReceiptPage> {
  const picture = new Image();
  // Loading reads only the size. The pixels are decoded when the picture is shown.
  const loaded = await new Promise<boolean>((resolve) => {
    picture.onload = () => resolve(true);
    picture.onerror = () => resolve(false);
    picture.src = url;
  });
  if (!loaded) {
    await download(url, signal); // tells a failed download from a damaged file
    throw new ReceiptError("damaged");
  }
  if (picture.naturalWidth * picture.naturalHeight > maxPhotoPixels) throw new ReceiptError("too_large");
  yield { picture, of: 1 };
}

/** Decodes HEIC in a worker, which is ended afterwards to free its memory. */
export async function* decodeHeic(url: string, signal: AbortSignal): AsyncIterable<ReceiptPage> {
  const file = await download(url, signal);
  const worker = new Worker(new URL("heic-worker.js", import.meta.url));
  signal.addEventListener("abort", () => worker.terminate());
  const result = await new Promise<ImageBitmap | Problem>((resolve) => {
    worker.onmessage = (event: MessageEvent<ImageBitmap | Problem>) => resolve(event.data);
    worker.onerror = () => resolve("damaged");
    worker.postMessage(file, [file]);
  });
  if (typeof result === "string") throw new ReceiptError(result);
  const picture = Object.assign(document.createElement("canvas"), { width: result.width, height: result.height });
  picture.getContext("2d")?.drawImage(result, 0, 0);
  result.close();
  yield { picture, of: 1 };
}
