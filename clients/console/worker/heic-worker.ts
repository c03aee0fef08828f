// Takes a HEIC file, and replies with its main picture or with the problem. libheif turns the picture upright.
import { maxPhotoPixels, type Problem, scaleToFit } from "../src/limits.js";

interface HeifImage {
  get_width(): number;
  get_height(): number;
  is_primary(): boolean;
  display(target: ImageData, done: (result: ImageData | null) => void): void;
}

declare function libheif(): { HeifDecoder: new () => { decode(file: Uint8Array): HeifImage[] } };

async function decode(file: ArrayBuffer): Promise<ImageBitmap | Problem> {
  let decoder;
  try {
    importScripts("libheif.js");
    decoder = new (libheif().HeifDecoder)();
  } catch {
    return "unavailable";
  }
  const images = decoder.decode(new Uint8Array(file));
  const image = images.find((candidate) => candidate.is_primary()) ?? images[0];
  if (!image) return "damaged";
  const [width, height] = [image.get_width(), image.get_height()];
  if (width * height > maxPhotoPixels) return "too_large";
  const pixels = await new Promise<ImageData | null>((done) => image.display(new ImageData(width, height), done));
  if (!pixels) return "damaged";
  const scale = Math.min(1, scaleToFit(width, height));
  return createImageBitmap(pixels, {
    resizeWidth: Math.ceil(width * scale),
    resizeHeight: Math.ceil(height * scale),
    resizeQuality: "high",
  });
}

self.onmessage = async ({ data }: MessageEvent<ArrayBuffer>) => {
  const result = await decode(data);
  self.postMessage(result, typeof result === "string" ? [] : [result]);
};

// libheif decodes in a timer, so its errors cannot be caught above.
self.onunhandledrejection = () => self.postMessage("damaged" satisfies Problem);
