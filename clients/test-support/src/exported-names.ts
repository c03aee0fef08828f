// Prints every name that a copy of the library exports, with the public fields and the string values of its types.
// Usage: exported-names.ts LIBRARY_DIRECTORY
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

const maxDepth = 3;
const library = process.argv[2] ?? ".";
const manifest = JSON.parse(readFileSync(join(library, "package.json"), "utf8")) as {
  exports: Record<string, string | { default: string }>;
};
const entryPoints = Object.entries(manifest.exports).flatMap(([name, target]) =>
  typeof target === "string" ? [] : [{ name, file: join(library, target.default.replace(/dist(.*)js$/, "src$1ts")) }],
);
const program = ts.createProgram(
  entryPoints.map(({ file }) => file),
  { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] },
);
const checker = program.getTypeChecker();
const names = new Set<string>();

function isOursAndPublic(property: ts.Symbol): boolean {
  const declaration = property.declarations?.[0];
  if (!declaration) return true; // a field of a mapped type
  if (program.isSourceFileDefaultLibrary(declaration.getSourceFile())) return false;
  const hidden = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !hidden && !property.name.startsWith("#");
}

function addType(path: string, type: ts.Type, depth: number): void {
  names.add(path);
  if (type.isStringLiteral()) names.add(`${path} "${type.value}"`);
  else if (type.isUnion()) for (const part of type.types) addType(path, part, depth);
  else if (depth < maxDepth) {
    for (const property of type.getProperties().filter(isOursAndPublic)) {
      addType(`${path}.${property.name}`, checker.getTypeOfSymbol(property), depth + 1);
    }
  }
}

for (const { name, file } of entryPoints) {
  const source = program.getSourceFile(file);
  const module = source && checker.getSymbolAtLocation(source);
  if (!module) throw new Error(`${file} is not a module`);
  for (const exported of checker.getExportsOfModule(module)) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (symbol.flags & ts.SymbolFlags.Value)
      addType(`${name} value ${exported.name}`, checker.getTypeOfSymbol(symbol), 1);
    if (symbol.flags & ts.SymbolFlags.Type)
      addType(`${name} type ${exported.name}`, checker.getDeclaredTypeOfSymbol(symbol), 1);
  }
}
console.log([...names].join("\n"));
