// Shows each receipt on a claim's page. The libraries for PDF and HEIC load only if the claim has such a file.
import { decodePdf } from "./decode-pdf.js";
import { decodeHeic, decodePhoto, type Decoder } from "./decode.js";
import { type Problem, ReceiptError } from "./limits.js";
import { Viewer } from "./viewer.js";

/** A file is given up if its next page takes longer than this, the download included. */
const maxSecondsPerPage = 90;

const decoders: Record<string, Decoder> = { PDF: decodePdf, HEIC: decodeHeic, HEIF: decodeHeic };

/** Rejects when the time is up. Time in a background tab does not count, because browsers do not draw there. */
function withDeadline<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let seconds = 0;
    const timer = setInterval(() => {
      if (!document.hidden) seconds++;
      if (seconds < maxSecondsPerPage) return;
      clearInterval(timer);
      reject(new ReceiptError("too_large"));
    }, 1000);
    void work.then(resolve, reject).finally(() => clearInterval(timer));
  });
}

async function show(viewer: Viewer, { url = "", format = "" }: DOMStringMap): Promise<void> {
  const finished = new AbortController();
  const pages = (decoders[format] ?? decodePhoto)(url, finished.signal)[Symbol.asyncIterator]();
  let problem: Problem | undefined;
  try {
    for (let page = await withDeadline(pages.next()); !page.done; page = await withDeadline(pages.next())) {
      viewer.addPage(page.value);
      problem = page.value.warning ?? problem;
    }
  } catch (error) {
    problem = error instanceof ReceiptError ? error.problem : "damaged";
  }
  finished.abort();
  viewer.finish(problem);
}

// One file at a time, because decoding a photo can take hundreds of megabytes.
const figures = [...document.querySelectorAll<HTMLElement>(".receipt[data-url]")];
for (const [figure, viewer] of figures.map((figure) => [figure, new Viewer(figure)] as const)) {
  await show(viewer, figure.dataset);
}
