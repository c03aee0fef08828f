import type { PDFPageProxy } from "pdfjs-dist";
import { download, type ReceiptPage } from "./decode.js";
import { maxPhotoPixels, ReceiptError, scaleToFit } from "./limits.js";

const maxPages = 100;
/** The pages share this many pixels, so a long file is drawn less sharply. */
const maxPixelsPerFile = 48_000_000;
/** Wide enough to stay sharp when zoomed in. */
const pageWidthPixels = 1800;

const asset = (name: string): string => new URL(name, import.meta.url).href;

/** Draws each page of a PDF. Only pixels and plain text come out of it: no script, link or form. */
export async function* decodePdf(url: string, signal: AbortSignal): AsyncIterable<ReceiptPage> {
  const library = import(asset("pdf.min.mjs")) as Promise<typeof import("pdfjs-dist")>;
  const [data, pdfjs] = await Promise.all([
    download(url, signal),
    library.catch(() => Promise.reject(new ReceiptError("unavailable"))),
  ]);
  pdfjs.GlobalWorkerOptions.workerSrc = asset("pdf.worker.min.mjs");
  const loading = pdfjs.getDocument({
    data,
    isEvalSupported: false,
    // Text is drawn as shapes, so that no font from the file reaches the browser.
    disableFontFace: true,
    useSystemFonts: false,
    useWorkerFetch: true,
    standardFontDataUrl: asset("./"),
    wasmUrl: asset("./"),
    maxImageSize: maxPhotoPixels,
  });
  signal.addEventListener("abort", () => void loading.destroy());
  const file = await loading.promise.catch((error: Error) => {
    throw new ReceiptError(error.name === "PasswordException" ? "password" : "damaged");
  });
  const shown = Math.min(file.numPages, maxPages);
  if (shown === 0) throw new ReceiptError("damaged");
  for (let number = 1; number <= shown; number++) {
    const page = await file.getPage(number);
    const picture = await draw(page, maxPixelsPerFile / shown);
    const result: ReceiptPage = { picture, of: file.numPages, text: await textOf(page) };
    // PDF.js leaves out a damaged or huge picture without an error, and a scanned page has nothing else.
    if (isBlank(picture)) result.warning = "empty_page";
    if (number === shown && shown < file.numPages) result.warning = "too_many_pages";
    page.cleanup();
    yield result;
  }
}

async function draw(page: PDFPageProxy, maxPixels: number): Promise<HTMLCanvasElement> {
  const { width, height } = page.getViewport({ scale: 1 });
  const viewport = page.getViewport({ scale: Math.min(pageWidthPixels / width, scaleToFit(width, height, maxPixels)) });
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [Math.ceil(viewport.width), Math.ceil(viewport.height)];
  await page.render({ canvas, viewport }).promise;
  return canvas;
}

async function textOf(page: PDFPageProxy): Promise<string> {
  const { items } = await page.getTextContent();
  return items
    .map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""))
    .join("")
    .trim();
}

function isBlank(canvas: HTMLCanvasElement): boolean {
  const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data;
  return !pixels || new Uint32Array(pixels.buffer).every((pixel) => pixel === 0xffffffff);
}
