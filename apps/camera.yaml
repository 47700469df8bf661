# A camera's pipeline, from a 12-bit RGGB mosaic to 8-bit RGB. The caller sets the colour matrix for each frame.
version: 1
name: camera

params: {W: 1280, H: 720, BLACK: 256, GAMMA: 0.45, NOISE: 12}

inputs:
  mosaic: {type: u16, width: W, lines: H}
  matrix: {type: i16, width: 3, lines: 3}  # a line for each colour that it gives; 256 is 1.0

constants:
  curve: {type: u8, width: 1024, lines: 1, formula: "round(255 * (x / 1023) ** GAMMA)"}

delays:
  previous_sums: {of: sums, type: u64, width: 4, lines: 1}
  previous_result: {of: result, type: u8x3, width: W, lines: H}

nodes:
  - {name: linear, kernel: black_level, in: mosaic, args: {level: BLACK}}
  # White balance uses the frame before, so that no frame has to be read twice.
  - {name: sums, kernel: colour_sums, in: linear}
  - {name: gains, kernel: grey_world_gains, in: previous_sums}
  - {name: balanced, kernel: white_balance, in: [linear, gains]}
  - {name: rgb, kernel: demosaic, in: balanced}
  - {name: corrected, kernel: colour_matrix, in: [rgb, matrix]}
  - {name: toned, kernel: tone_curve, in: [corrected, curve]}
  - {name: result, kernel: temporal_denoise, in: [toned, previous_result], args: {threshold: NOISE}}

outputs: [result]
