# Networks no longer turn into these kernels, but the files that `convert` wrote in earlier releases name them.
version: 1
function_prefix: tc_
kernels:
  nn_reshape:
    source: &move [nn_earlier.c, nn_bytes.h]
    args: {in_rows: 1, out_rows: 1}
    in: {src: {type: i8, consume: in_rows}}
    out: {dst: {type: i8, produce: out_rows, width: src.width * in_rows / out_rows}}
    elements: in_rows * src.width * (1 if src.width % 4 == 0 else 4)
  nn_upsample:
    source: *move
    tiles: true
    args: {depth: , rows: , columns: rows}
    in: {src: {type: i8, columns: {consume: depth}}}
    out: {dst: {type: i8, produce: rows, width: src.width * columns, columns: {produce: depth * columns}}}
    elements: rows * columns * src.width // depth * (17 + depth * (1 if depth % 4 == 0 else 4))
  nn_gather: &gather
    source: *move
    args: {piece_bytes: , padding: 0, out_rows: 1, in_rows: 1, window: in_rows, before: 0}
    in:
      src: {type: i8, consume: in_rows, window: window, before: before}
      lines: &line_places {type: i32x2, width: 1, consume: out_rows}
      pieces: &piece_places {type: i32x2, whole: true, lines: 1}
    out: {dst: {type: i8, produce: out_rows, width: pieces.width * piece_bytes}}
    elements: out_rows * pieces.width * (22 + piece_bytes * (1 if piece_bytes % 4 == 0 else 4))
  nn_gather_whole:
    <<: *gather
    function: tc_nn_gather
    args: {piece_bytes: , padding: 0, out_rows: 1}
    in: {src: {type: i8, whole: true}, lines: *line_places, pieces: *piece_places}
