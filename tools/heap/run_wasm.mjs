// Run a script, a line at a time, under MicroPython's WebAssembly build, whose words are 32 bits.
// Usage: node run_wasm.mjs PATH_OF_micropython.mjs SCRIPT
import { readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [build, script] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(build));
const micropython = await loadMicroPython({ heapsize: 16 << 20 });

function copy(folder) {
  for (const entry of readdirSync(`.${folder}`, { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) {
      micropython.FS.mkdir(path);
      copy(path);
    } else {
      micropython.FS.writeFile(path, readFileSync(`.${path}`));
    }
  }
}

copy("");
for (const line of readFileSync(script, "utf8").split("\n")) {
  micropython.runPython(line);
}
