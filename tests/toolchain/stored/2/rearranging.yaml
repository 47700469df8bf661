version: 1
name: rearranging
inputs:
  x: {type: i8, width: 6, lines: 2}
constants:
  transpose_1_line_places: {type: i32x2, width: 1, lines: 3, base64: AAAAAAAAAAAAAAAAAgAAAAAAAAAEAAAA}
  transpose_1_piece_places: {type: i32x2, width: 2, lines: 1, base64: AAAAAAAAAAABAAAAAAAAAA==}
  line_places: {type: i32x2, width: 1, lines: 2, base64: AAAAAAAAAAAAAAAAAAAAAA==}
  piece_places: {type: i32x2, width: 9, lines: 1, base64: AAAAAAAAAAAAAAAAAQAAAAAAAAD/////AAAAAAIAAAAAAAAAAwAAAAAAAAD/////AAAAAAQAAAAAAAAABQAAAAAAAAD/////}
nodes:
- name: resize_nearest_neighbor_0
  kernel: nn_upsample
  in: [x]
  out: [doubled]
  args: {depth: 2, rows: 2, columns: 2}
- name: transpose_1
  kernel: nn_gather_whole
  in: [x, transpose_1_line_places, transpose_1_piece_places]
  out: [turned]
  args: {piece_bytes: 2, padding: 0, out_rows: 1}
- name: resize_nearest_neighbor_4_lines
  kernel: nn_reshape
  in: [doubled]
  args: {in_rows: 2, out_rows: 1}
- name: resize_nearest_neighbor_4
  kernel: nn_upsample
  in: [resize_nearest_neighbor_4_lines]
  out: [stretched]
  args: {depth: 2, rows: 1, columns: 2}
- name: concatenation_5
  kernel: nn_join2
  in: [x, x]
  out: [joined]
  args: {inputs: 2, a_depth: 2, b_depth: 2}
- name: padded
  kernel: nn_gather
  in: [x, line_places, piece_places]
  args: {piece_bytes: 1, padding: 5, out_rows: 1, in_rows: 1, window: 1, before: 0}
outputs: [turned, padded, doubled, stretched, joined]
