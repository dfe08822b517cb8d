import { codeFamilies, createCodec, createPlanner, rotatedWindow } from "stripeline/coding";

async function digest(columns) {
  const hash = await crypto.subtle.digest("SHA-256", await new Blob(columns).arrayBuffer());
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

/** Encodes, loses and reconstructs a stripe of each family. Runs in a browser and on Node. */
export async function fingerprints(options) {
  const codes = {};
  for (const { example } of codeFamilies) {
    const codec = createCodec(example, options);
    const columns = codec.allocate(1000);
    let state = 1;
    for (const column of columns) {
      column.forEach((_, at) => column[at] = (state = state * 48271 % 0x7fffffff) >> 8);
    }
    codec.encode(columns);
    const encoded = await digest(columns);
    const lost = [...Array(codec.code.tolerance).keys()];
    for (const at of lost) columns[at].fill(0);
    codec.reconstruct(columns, lost);
    if (await digest(columns) !== encoded) throw new Error(`${example} was not reconstructed`);
    codes[example] = [encoded, codec.checksum(columns[0])];
  }
  const { code, kernel } = createCodec("rdp:7", options);
  return { kernel, codes, reads: createPlanner()(code, rotatedWindow(code, [0])).stripes[0].reads };
}
