// Everything that the library needs from Expo.
import type { ClientOptions } from "@utlegg/client";
import { expoStorage } from "@utlegg/client/expo";
import * as Crypto from "expo-crypto";
import * as FileSystem from "expo-file-system";
import * as SQLite from "expo-sqlite";
import { gzipSync } from "fflate";
import { Platform } from "react-native";
import { language } from "./texts";

// Hermes has no `crypto`. The library makes its IDs with this one function.
globalThis.crypto ??= { getRandomValues: Crypto.getRandomValues } as typeof crypto;

export const clientOptions: Omit<ClientOptions, "account"> = {
  storage: expoStorage({ SQLite, FileSystem: Platform.OS === "web" ? undefined : FileSystem }),
  sha256: (bytes) => Crypto.digest(Crypto.CryptoDigestAlgorithm.SHA256, bytes),
  gzip: (bytes) => gzipSync(bytes),
  clientName: "utlegg-expo-example/1.0.0",
  language,
};
