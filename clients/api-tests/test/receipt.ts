import { createHash, randomBytes } from "node:crypto";

/** Returns a PDF of about the given size, with bytes that are not valid UTF-8. */
export function receipt(size: number): { bytes: Buffer<ArrayBuffer>; sha256: string } {
  const bytes = Buffer.concat([Buffer.from("%PDF-1.4\n"), randomBytes(size), Buffer.from("\n%%EOF\n")]);
  return { bytes, sha256: createHash("sha256").update(bytes).digest("hex") };
}

/** Downloads a receipt, and returns the digest of what came. */
export async function digestOfDownload(url: string, token: string, sha256: string): Promise<string> {
  const reply = await fetch(`${url}/v1/receipts/${sha256}`, { headers: { Authorization: `Bearer ${token}` } });
  return createHash("sha256")
    .update(Buffer.from(await reply.arrayBuffer()))
    .digest("hex");
}
