const { getDefaultConfig } = require("expo/metro-config");

const config = getDefaultConfig(__dirname);

// On the web, expo-sqlite is WebAssembly. It needs these headers, also from the server that you deploy to.
config.resolver.assetExts.push("wasm");
config.server.enhanceMiddleware = (middleware) => (request, response, next) => {
  response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
  response.setHeader("Cross-Origin-Embedder-Policy", "credentialless");
  middleware(request, response, next);
};

module.exports = config;
