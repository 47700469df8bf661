# An unsharp mask. `wide` feeds both the blur and `sharp`, so a block that holds all three needs a delay buffer.
version: 1
name: tutorial

params: {W: 640, H: 480}

inputs:
  image: {type: u8, width: W, lines: H}

nodes:
  - {name: wide, kernel: widen, in: image}
  - {name: soft_v, kernel: blur_v, in: wide}
  - {name: soft, kernel: blur_h, in: soft_v}
  - {name: sharp, kernel: sharpen, in: [wide, soft], args: {gain: 384}}
  - {name: result, kernel: narrow, in: sharp}

outputs: [result]
