# For `toolchain calibrate`: the library's kernels that no shipped application uses.
version: 1
params: {W: 64, H: 64}
inputs:
  image: {type: i16, width: W, lines: H}
nodes:
  - {name: part, kernel: crop, in: image, args: {left: 1, top: 1, width: W - 2, lines: H - 2}}
  - {name: result, kernel: flip, in: part}
outputs: [result]
