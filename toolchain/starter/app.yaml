# yaml-language-server: $schema=app.schema.json
version: 1

params: {W: 640, H: 480}

kernels:
  threshold:
    source: threshold.c
    in: {src: i16}
    out: {dst: u8}
    args: {level: 2048}
    code: 128 B  # a guess, as is `cycles`: `toolchain calibrate` measures both
    cycles: 8    # for each output element, on a scalar core

inputs:
  image: {type: u8, width: W, lines: H}

nodes:
  - {name: wide, kernel: widen, in: image}
  - {name: soft_v, kernel: blur_v, in: wide}
  - {name: soft, kernel: blur_h, in: soft_v}
  - {name: mask, kernel: threshold, in: soft, args: {level: 1600}}

outputs: [mask]
