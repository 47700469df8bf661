# The layers of int8 networks, as docs/guides/networks.md describes them. A line holds its pixels' channels side by side.
# The C knows an arg by its place, so their order matters.
#
# `elements` is a firing's work in innermost steps, such as a multiply-add or the copy of an aligned byte. Its numbers say
# how many such steps the other parts take, such as 13 to rescale a sum. They were fitted to instruction counts.
version: 1
function_prefix: tc_
kernels:
  nn_conv:
    source: [nn_conv.c, nn_bytes.h, nn_rescale.h, nn_weights.h, nn_window.h]
    tiles: true
    args:
      depth:  # the input's channels
      rows:  # of the window
      columns: rows
      row_stride: 1
      column_stride: row_stride
      row_dilation: 1
      column_dilation: row_dilation
      top: 0  # lines of padding
      left: 0
      in_lines: src.lines
      out_lines: ceil(src.lines / row_stride)
      out_columns: ceil(src.width / depth / column_stride)
      in_zero: 0
      out_zero: 0
      low: -128
      high: 127
      channels:  # the output's
    in:
      src: &window
        type: i8
        consume: row_stride
        window: max((rows - 1) * row_dilation + 1, top + row_stride)
        before: top
        lines: min(src.lines, out_lines * row_stride)
        columns:
          consume: column_stride * depth
          window: max((columns - 1) * column_dilation + 1, left + column_stride) * depth
          before: left * depth
          width: min(src.width, out_columns * column_stride * depth)
      weights: {type: i8, whole: true, lines: 1, width: channels * (12 + ceil(rows * columns * depth / 4) * 4)}
    out: {dst: {type: i8, width: out_columns * channels, columns: {produce: channels}}}
    scratch: rows * columns * depth
    slices: {of: channels, step: 4, constants: [weights]}
    elements: >-
      ceil(out_columns * (rows * columns * depth * (channels + channels % 4 + (1.3 if depth % 4 else 0.6))
      + channels * (13 + rows * columns * depth % 8 / 2) + 20 * rows))

  nn_depthwise:
    source: [nn_depthwise.c, nn_bytes.h, nn_rescale.h, nn_weights.h, nn_window.h]
    tiles: true
    args:
      depth:
      rows:
      columns: rows
      row_stride: 1
      column_stride: row_stride
      row_dilation: 1
      column_dilation: row_dilation
      top: 0
      left: 0
      in_lines: src.lines
      out_lines: ceil(src.lines / row_stride)
      out_columns: ceil(src.width / depth / column_stride)
      in_zero: 0
      out_zero: 0
      low: -128
      high: 127
      multiplier: 1
    in:
      src: *window
      weights: {type: i8, whole: true, lines: 1, width: depth * multiplier * (12 + ceil(rows * columns / 4) * 4)}
    out: {dst: {type: i8, width: out_columns * depth * multiplier, columns: {produce: depth * multiplier}}}
    scratch: &taps_and_padding 8 * rows * columns + depth
    slices: {of: depth, step: 4, constants: [weights], pixels: [src]}
    elements: >-
      ceil(out_columns * (depth * multiplier * (rows * columns * (1 if multiplier == 1 else 1.5) + 6.3)
      + 1.4 * rows * columns + 35) + 2 * depth)

  nn_average_pool: &pool
    source: [nn_pool.c, nn_bytes.h, nn_rescale.h, nn_window.h]
    tiles: true
    args:
      depth:
      rows:
      columns: rows
      row_stride: rows
      column_stride: row_stride
      row_dilation: 1
      column_dilation: row_dilation
      top: 0
      left: 0
      in_lines: src.lines
      out_lines: ceil(src.lines / row_stride)
      out_columns: ceil(src.width / depth / column_stride)
      in_zero: 0
      out_zero: 0
      low: -128
      high: 127
      counts_padding: 0  # 1 if it has the value `in_zero`; otherwise it is left out
    in: {src: *window}
    out: {dst: {type: i8, width: out_columns * depth, columns: {produce: depth}}}
    scratch: *taps_and_padding
    slices: &by_channel {of: depth, step: 4, pixels: [src]}
    elements: ceil(out_columns * (depth * (rows * columns + 3) + 2.4 * rows * columns))
  nn_max_pool: *pool

  nn_pointwise:
    source: [nn_pointwise.c, nn_rescale.h, nn_weights.h]
    tiles: true
    args: {depth: , channels: , row_stride: 1, column_stride: row_stride, out_zero: 0, low: -128, high: 127}
    in:
      src: {type: i8, consume: row_stride, columns: {consume: column_stride * depth}}
      weights: {type: i8, whole: true, lines: 1, width: channels * (12 + ceil(depth / 4) * 4)}
    out: {dst: {type: i8, width: ceil(src.width / depth / column_stride) * channels, columns: {produce: channels}}}
    slices: {of: channels, step: 4, constants: [weights]}
    elements: ceil(src.width / depth / column_stride) * (depth * (channels + channels % 4) + channels * (13 + depth % 8 // 2))

  nn_dense:
    source: [nn_dense.c, nn_dense.h, nn_rescale.h, nn_weights.h]
    args: {channels: , in_lines: src.lines, out_zero: 0, low: -128, high: 127}
    in:
      src: i8
      weights: {type: i8, width: channels * src.width}
      records: {type: i8, whole: true, lines: 1, width: channels * 12}
    out: {dst: {type: i8, whole: true, width: channels}}
    state: 4 * channels
    slices: {of: channels, step: 4, constants: [weights, records]}
    elements: src.width * (channels + channels % 4) + 8 * channels

  nn_reduce_frame:
    source: &reduce [nn_reduce.c, nn_reduce.h, nn_rescale.h]
    args:
      depth:
      pixels: src.width // depth  # that count, in each line
      in_zero: 0
      multiplier: 0
      shift: 0
      out_zero: 0
      low: -128
      high: 127
      in_lines: src.lines  # that count
      operation: 0  # the mean, rescaled; 1 for the average; 2 for the largest
    in: {src: {type: i8, lines: in_lines}}
    out: {dst: {type: i8, whole: true, width: depth}}
    state: 4 * depth
    slices: *by_channel
    elements: depth * (pixels + 3)
  nn_mean:
    source: *reduce
    tiles: true
    args: {depth: , pixels: , in_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127}
    in: {src: {type: i8, columns: {consume: pixels * depth}}}
    out: {dst: {type: i8, width: src.width / pixels, columns: {produce: depth}}}
    elements: src.width + 10 * src.width // pixels

  nn_multiply: &multiply
    source: [nn_binary.c, nn_binary.h, nn_rescale.h]
    tiles: true
    args: {a_zero: 0, b_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127}
    in: {a: i8, b: i8}
    out: {dst: i8}
  nn_add: &add
    <<: *multiply
    args:
      {a_zero: 0, b_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127,
       a_multiplier: , a_shift: , b_multiplier: , b_shift: }
  # In these two, `b` is one short line that repeats, such as a value for each channel.
  nn_multiply_repeated:
    <<: *multiply
    function: tc_nn_multiply
    in: &repeated {a: {type: i8, columns: {consume: b.width}}, b: {type: i8, whole: true, lines: 1}}
    out: &whole_repeats {dst: {type: i8, width: a.width if a.width % b.width == 0 else 0, columns: {produce: b.width}}}
  nn_add_repeated: {<<: *add, function: tc_nn_add, in: *repeated, out: *whole_repeats}

  nn_subtract: &subtract
    <<: *multiply
    source: &pairs [nn_pairs.c, nn_binary.h, nn_rescale.h]
    args:
      {a_zero: 0, b_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127,
       a_multiplier: , a_shift: , b_multiplier: , b_shift: , sign: 1}
  nn_squared_difference: &squared_difference {<<: *add, source: *pairs}
  nn_prelu: &prelu
    <<: *subtract
    args:
      {a_zero: 0, b_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127, slope_multiplier: , slope_shift: }
  nn_extreme: &extreme {<<: *subtract, args: {takes_larger: }}
  nn_subtract_repeated: {<<: *subtract, function: tc_nn_subtract, in: *repeated, out: *whole_repeats}
  nn_squared_difference_repeated:
    {<<: *squared_difference, function: tc_nn_squared_difference, in: *repeated, out: *whole_repeats}
  nn_prelu_repeated: {<<: *prelu, function: tc_nn_prelu, in: *repeated, out: *whole_repeats}
  nn_extreme_repeated: {<<: *extreme, function: tc_nn_extreme, in: *repeated, out: *whole_repeats}

  nn_arg_max:
    source: [nn_arg_max.c]
    tiles: true
    args: {depth: , pixels: }
    in: {src: {type: i8, columns: {consume: pixels * depth}}}
    out: {dst: {type: i32, width: src.width / pixels, columns: {produce: depth}}}
    elements: src.width + 3 * src.width // pixels

  # Each axis has the input's size, the position of the first output pixel in 1024ths, and the step to the next.
  nn_bilinear:
    source: [nn_bilinear.c]
    tiles: true
    args:
      {depth: , down_size: , down_start: , down_step: , across_size: , across_start: , across_step: ,
       out_rows: , in_rows: , before: 0, is_gathered: 0, height: , window: in_rows,
       in_pixels: , out_pixels: , left: 0, right: 0}
    in:
      src:
        type: i8
        consume: in_rows
        window: window
        before: before
        columns: {consume: in_pixels * depth, window: (left + in_pixels + right) * depth, before: left * depth}
    out:
      dst: {type: i8, produce: out_rows, width: src.width / in_pixels * out_pixels, columns: {produce: out_pixels * depth}}
    elements: ceil(out_rows * (4 + src.width // in_pixels // depth * out_pixels * (depth + 1.4)))

  nn_softmax: &softmax
    source: [nn_softmax.c, nn_rescale.h]
    tiles: true
    args: {depth: src.width}
    in:
      src: {type: i8, columns: {consume: depth}}
      exponentials: {type: i32, whole: true, lines: 1, width: 256}
    out: {dst: {type: i8, width: src.width if src.width % depth == 0 else 0, columns: {produce: depth}}}
    elements: src.width + 3 * src.width // depth
  nn_softmax_to_i16:
    <<: *softmax
    out: {dst: {type: i16, width: src.width if src.width % depth == 0 else 0, columns: {produce: depth}}}

  # The table is in the order of the input's bytes: 0 to 127, and then -128 to -1.
  nn_lookup: &lookup
    source: [../image/tables.c]
    function: tc_lookup
    tiles: true
    in: {src: i8, table: &table {type: u8, whole: true, lines: 1, width: 256}}
    out: {dst: i8}
  nn_lookup_from_u8: {<<: *lookup, in: {src: u8, table: *table}}
  nn_lookup_to_u8: {<<: *lookup, out: {dst: u8}}

  nn_quantise: &quantise
    source: [nn_ends.c]
    tiles: true
    args: {scale_bits: , zero: 0}
    in: {src: f32}
    out: {dst: i8}
  nn_dequantise: {<<: *quantise, in: {src: i8}, out: {dst: f32}}
  nn_requantise_from_i16: &requantise
    source: [nn_requantise.c, nn_rescale.h]
    function: tc_nn_requantise
    tiles: true
    args: {in_bytes: 2, out_bytes: 1, in_zero: 0, multiplier: , shift: , out_zero: 0, low: -128, high: 127}
    in: {src: i16}
    out: {dst: i8}
  nn_requantise_to_i16:
    <<: *requantise
    args: {in_bytes: 1, out_bytes: 2, in_zero: 0, multiplier: , shift: , out_zero: 0, low: -32768, high: 32767}
    in: {src: i8}
    out: {dst: i16}
  nn_requantise_to_i32:
    <<: *requantise
    args: {in_bytes: 1, out_bytes: 4, in_zero: 0, multiplier: , shift: , out_zero: 0, low: -2**31, high: 2**31 - 1}
    in: {src: i8}
    out: {dst: i32}
  nn_requantise_i16_to_i32:
    <<: *requantise
    args: {in_bytes: 2, out_bytes: 4, in_zero: 0, multiplier: , shift: , out_zero: 0, low: -2**31, high: 2**31 - 1}
    out: {dst: i32}
  nn_from_grey: &from_pixels
    source: [nn_ends.c]
    function: tc_nn_from_pixels
    tiles: true
    in: {src: u8}
    out: {dst: i8}
  nn_from_rgb:
    <<: *from_pixels
    in: {src: u8x3}
    out: {dst: {type: i8, width: 3 * src.width, columns: {produce: 3}}}
