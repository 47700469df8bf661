# The Harris corner detector. The output is 255 at corners and 0 elsewhere.
version: 1
name: harris

params: {W: 1280, H: 720, THRESHOLD: 2000}

inputs:
  image: {type: u8, width: W, lines: H}

nodes:
  - {name: wide, kernel: widen, in: image}
  - {name: gradient, kernel: sobel, in: wide, out: [d0, d1]}
  # The three entries of the structure tensor, each smoothed.
  - for: {a: 0..1, b: a..1}
    nodes:
      - {name: "product{a}{b}", kernel: multiply, in: ["d{a}", "d{b}"], args: {shift: 10}}
      - {name: "tensor{a}{b}_v", kernel: blur_v, in: "product{a}{b}"}
      - {name: "tensor{a}{b}", kernel: blur_h, in: "tensor{a}{b}_v"}
  - {name: response, kernel: corner_response, in: [tensor00, tensor01, tensor11]}
  - {name: corners, kernel: local_maxima, in: response, args: {threshold: THRESHOLD}}

outputs: [corners]
