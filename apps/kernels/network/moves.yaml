# The kernels that only move bytes about. kernels.yaml says what `elements` counts.
version: 1
function_prefix: tc_
kernels:
  # Nested loops copy pieces from the input's window to the output's lines. Without args, it copies each line.
  nn_move: &move
    source: [nn_move.c, nn_moving.h, nn_bytes.h]
    tiles: true
    args:
      piece_bytes: 1
      out_rows: 1
      out_width: src.width
      padding: 0
      fills: 0  # 1 if the output starts as padding, since the pieces do not cover all of it
      in_width: src.width
      across: 0  # the loop that goes along the line, which tiles share out
      lowest: 0  # of the input's columns that its first turn reads
      end: 1
      from_row: 0  # of the first piece
      from_byte: 0
      to_row: 0
      to_byte: 0
      loops: 1  # the first is the innermost
      turns_0: src.width
      from_rows_0: 0
      from_bytes_0: 1
      to_rows_0: 0
      to_bytes_0: 1
      turns_1: 1
      from_rows_1: 0
      from_bytes_1: 0
      to_rows_1: 0
      to_bytes_1: 0
      turns_2: 1
      from_rows_2: 0
      from_bytes_2: 0
      to_rows_2: 0
      to_bytes_2: 0
      turns_3: 1
      from_rows_3: 0
      from_bytes_3: 0
      to_rows_3: 0
      to_bytes_3: 0
      in_rows: 1  # lines that a firing takes
      window: in_rows
      skip: 0
      firings: (src.lines - skip) // in_rows
      in_stride: 1  # columns
      out_stride: 1
      left: 0  # columns that a stride sees besides its own
      right: 0
    in:
      src:
        <<: &rows {type: i8, consume: in_rows, window: window, before: 0, skip: skip,
                   lines: "min(src.lines - skip, firings * in_rows)"}
        columns:
          consume: in_stride
          window: left + in_stride + right
          before: left
          width: min(src.width, ceil(out_width / out_stride) * in_stride)
    out: {dst: &moved {type: i8, produce: out_rows, width: out_width, columns: {produce: out_stride}}}
    # In instructions. The innermost loop is one copy if its pieces lie together, and aligned pieces go in words.
    elements: >-
      ceil(26 * loops + fills * out_rows * (33 + 0.68 * out_width) + turns_1 * turns_2 * turns_3 * (83 + turns_0
      * (12 * (from_rows_0 != 0 or to_rows_0 != 0)
      + (piece_bytes * (5 if turns_0 * piece_bytes % 4 or to_byte % 4 or from_byte % 4 else 1.26)
      if from_bytes_0 == to_bytes_0 == piece_bytes
      else 6 if piece_bytes == 1
      else 13 + piece_bytes * (4.7 if piece_bytes % 4 or to_bytes_0 % 4 else 1.15)))))
  # The same, where no loop goes along both lines.
  nn_move_lines:
    <<: *move
    function: tc_nn_move
    tiles: false
    in: {src: *rows}
    out: {dst: &moved_lines {type: i8, produce: out_rows, width: out_width}}

  # A table has the place in the window of each piece that one stride makes.
  nn_take: &take
    source: [nn_take.c, nn_bytes.h]
    tiles: true
    args:
      {piece_bytes: , out_rows: 1, out_width: , padding: 0, in_stride: src.width, out_stride: out_width,
       in_rows: 1, window: in_rows, skip: 0, firings: (src.lines - skip) // in_rows}
    in:
      src: {<<: *rows, columns: {consume: in_stride}}
      places: &places {type: i32, whole: true, lines: 1, width: out_rows * out_stride / piece_bytes}
    out: {dst: *moved}
    elements: >-
      out_rows * (14 + out_width // out_stride * 7
      + out_width // piece_bytes * (17 + piece_bytes * (1 if piece_bytes % 4 == 0 else 4)))
  nn_take_lines:
    <<: *take
    function: tc_nn_take
    tiles: false
    in: {src: *rows, places: *places}
    out: {dst: *moved_lines}

  nn_pick:
    source: &channels [nn_channels.c, nn_bytes.h]
    tiles: true
    args: {depth: , first: , channels: }
    in: {src: {type: i8, columns: {consume: depth}}}
    out:
      dst:
        type: i8
        width: src.width / depth * channels if 0 <= first <= depth - channels else 0  # 0 is refused
        columns: {produce: channels}
    elements: src.width // depth * (12 + channels * (4 if depth % 4 or first % 4 or channels % 4 else 1))
  nn_join2: &join
    source: *channels
    function: tc_nn_join
    tiles: true
    args: {inputs: 2, a_depth: , b_depth: }
    in:
      a: &a {type: i8, columns: {consume: a_depth}}
      b: &b {type: i8, width: a.width / a_depth * b_depth, columns: {consume: b_depth}}
    out: {dst: {type: i8, width: a.width + b.width, columns: {produce: a_depth + b_depth}}}
    elements: (a.width + b.width) * (4 if a_depth % 4 or b_depth % 4 else 1) + 44 * a.width // a_depth
  nn_join3:
    <<: *join
    args: {inputs: 3, a_depth: , b_depth: , c_depth: }
    in:
      a: *a
      b: *b
      c: &c {type: i8, width: a.width / a_depth * c_depth, columns: {consume: c_depth}}
    out: {dst: {type: i8, width: a.width + b.width + c.width, columns: {produce: a_depth + b_depth + c_depth}}}
    elements: (a.width + b.width + c.width) * (4 if a_depth % 4 or b_depth % 4 else 1) + 66 * a.width // a_depth
  nn_join4:
    <<: *join
    args: {inputs: 4, a_depth: , b_depth: , c_depth: , d_depth: }
    in:
      a: *a
      b: *b
      c: *c
      d: {type: i8, width: a.width / a_depth * d_depth, columns: {consume: d_depth}}
    out:
      dst:
        type: i8
        width: a.width + b.width + c.width + d.width
        columns: {produce: a_depth + b_depth + c_depth + d_depth}
    elements: (a.width + b.width + c.width + d.width) * (4 if a_depth % 4 or b_depth % 4 else 1) + 88 * a.width // a_depth
