# Edge strength: two kernels from the library, and one of this project's own.
version: 1

params: {W: 320, H: 240}

kernels:
  strength:
    source: strength.c
    in: {dx: i16, dy: i16}
    out: {dst: u8}
    args: {shift: 3}
    code: 200 B
    cycles: 17

inputs:
  image: {type: u8, width: W, lines: H}

nodes:
  - {name: wide, kernel: widen, in: image}
  - {name: gradient, kernel: sobel, in: wide, out: [dx, dy]}
  - {name: edges, kernel: strength, in: [dx, dy]}

outputs: [edges]
