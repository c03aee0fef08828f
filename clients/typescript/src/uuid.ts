/** Returns a random UUID. React Native, and pages served without HTTPS, lack `crypto.randomUUID`. */
export function newUUID(): string {
  if (typeof crypto === "undefined" || !crypto.getRandomValues) {
    throw new Error("Utlegg needs crypto.getRandomValues. On React Native, install a polyfill such as expo-crypto's");
  }
  return uuidOf(crypto.getRandomValues(new Uint8Array(16)), 4);
}

/** Marks 16 bytes with a UUID's version and variant, and returns them as text. */
export function uuidOf(bytes: Uint8Array, version: number): string {
  bytes[6] = (bytes[6]! & 0x0f) | (version << 4);
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return hex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Reports whether the text is a UUID in lower case. */
export function isUUID(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
