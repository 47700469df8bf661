# Filters in a row. Each keeps its state from line to line, so only stages can share them out.
version: 1
name: filter_chain
params: {FILTERS: 16, BLOCK: 256, BLOCKS: 188}

inputs:
  sound0: {type: i16, width: BLOCK, lines: BLOCKS}

nodes:
  - for: {place: 1..FILTERS}
    name: "sound{place}"
    kernel: continuous_bandpass
    in: "sound{place-1}"
    args: {b0: 4000, a1: -12000}

outputs: ["sound{FILTERS}"]
