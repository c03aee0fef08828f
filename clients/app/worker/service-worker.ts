// Keeps one whole version of the app on the phone, so that it starts at once and with no network.
// Where the browser has Background Sync, it also sends the queue after the app is closed.
import { syncAllAccounts, backgroundSyncTag } from "../src/background.js";

declare const self: ServiceWorkerGlobalScope;
// Filled in by the bundler. The version is a digest of the files, so any change installs a new worker.
declare const FILES: string[];
declare const VERSION: string;

const cachePrefix = `utlegg ${self.registration.scope} `;
const cacheName = cachePrefix + VERSION;

async function install(): Promise<void> {
  const cache = await caches.open(cacheName);
  await cache.addAll(FILES.map((file) => new Request(file, { cache: "no-cache" })));
  // A page has loaded all its code, so the new version can take over without waiting for it to close.
  await self.skipWaiting();
}

async function activate(): Promise<void> {
  const older = (await caches.keys()).filter((name) => name.startsWith(cachePrefix) && name !== cacheName);
  await Promise.all(older.map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function respond(request: Request): Promise<Response> {
  return (await caches.match(request, { cacheName, ignoreSearch: true, ignoreVary: true })) ?? fetch(request);
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
self.addEventListener("fetch", (event) => {
  if (event.request.url.startsWith(self.registration.scope)) event.respondWith(respond(event.request));
});
self.addEventListener("sync", (event) => {
  const sync = event as ExtendableEvent & { tag: string };
  if (sync.tag === backgroundSyncTag) sync.waitUntil(syncAllAccounts());
});
