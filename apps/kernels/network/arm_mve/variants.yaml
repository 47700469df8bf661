# The layers' variants for Helium. `when` says which nodes each takes, and the others stay plain.
# `elements` is about the instructions of a firing. Its numbers were fitted to counts on QEMU, of layers drawn at random.
version: 1
variants:
  nn_conv:
    - isa: arm_mve
      source: &conv
        [nn_mve_conv.c, nn_mve_pixels.h, ../nn_patches.h, ../nn_rounds.h, ../nn_window.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_conv_mve
      layout: arm_mve_conv
      scratch: 8 * rows + 48 * ceil(rows * columns * depth / 16) + (3 * channels + 12 if channels % 4 else 0)
      elements: >-
        ceil(out_columns * (0.112 * weights.width + channels * (1.1 + 0.836 * exact) + rows * (0.167 * columns * depth
        + 8.8) + 17 * (channels % 4 > 0) + 43) + ceil(out_columns / 3) * (0.0492 * weights.width + 2.6 * channels
        + 32) + rows * 11 * min(columns - 1, out_columns))
    - isa: arm_mve
      name: arm_mve_tall
      source: *conv
      function: tc_nn_conv_tall_mve
      layout: arm_mve_conv
      at_once: 3
      when: out_lines > 1 and out_columns % 3 and out_columns <= 8
      scratch: 24 * rows + 48 * ceil(rows * columns * depth / 16) + 3 * channels + 12
      elements: >-
        ceil(out_columns * output0_lines / ceil(output0_lines / 3) * (0.126 * weights.width + channels * 2.4
        + rows * (0.163 * columns * depth + 5.6 + 13 * min(columns - 1, out_columns) / out_columns) + 90) + 6.7 * rows
        + weights.width * 0.0262 * (output0_lines % 3 * out_columns % 3 > 0))
    - isa: arm_mve
      name: arm_mve_sliding
      source:
        [nn_mve_sliding.c, nn_mve_pixels.h, ../nn_rounds.h, ../nn_window.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_conv_sliding_mve
      layout: arm_mve_conv_sliding
      when: columns == 3 and column_stride == 1 and column_dilation == 1 and depth % 16 == 0 and channels % 4 == 0
      scratch: 8 * rows + 5 * rows * depth
      elements: >-
        ceil(out_columns * (0.0673 * weights.width + channels * 3.2) + ceil(out_columns / 3) * (0.11 * weights.width
        + 1.5 * rows * depth + 1.3 * rows * depth / out_lines + 41 * rows) + 1.4 * rows * depth)
  nn_pointwise:
    - isa: arm_mve
      source: *conv
      function: tc_nn_pointwise_mve
      layout: arm_mve_pointwise
      scratch: 48 * ceil(depth / 16) + (3 * channels + 12 if channels % 4 else 0)
      elements: >-
        ceil(ceil(src.width / depth / column_stride) * (0.104 * weights.width + channels * (1.3 + 0.401 * exact)
        + 0.171 * depth + 78 * (channels % 4 > 0))
        + ceil(ceil(src.width / depth / column_stride) / 3) * (weights.width * 0.0514 + channels * (3
        + 0.515 * (depth > 16))) + 49 * (depth % 16 > 0))
    - isa: arm_mve
      name: arm_mve_tall
      source: *conv
      function: tc_nn_pointwise_tall_mve
      layout: arm_mve_pointwise
      at_once: 3
      when: >-
        src.lines > row_stride and ceil(src.width / depth / column_stride) % 3
        and src.width <= 8 * depth * column_stride
      scratch: 48 * ceil(depth / 16) + 3 * channels + 12
      elements: >-
        ceil(ceil(src.width / depth / column_stride) * output0_lines / ceil(output0_lines / 3) * (0.127 * weights.width
        + channels * (2.3 + 0.993 * exact) + 0.233 * depth + 76)
        + weights.width * 0.049 * (output0_lines % 3 > 0) / ceil(output0_lines / 3))
  nn_depthwise:
    - isa: arm_mve
      source:
        [nn_mve_depthwise.c, ../nn_quads.h, ../nn_window.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_depthwise_mve
      layout: arm_mve_depthwise
      when: 8 * rows * (src.width / depth + columns * column_dilation) < 65536 and depth < 65536
      scratch: >-
        8 * rows + 8 * rows * ((ceil(src.width / depth / column_stride) - 1) * column_stride
        + (columns - 1) * column_dilation + 1) + 16
      elements: >-
        ceil(ceil(depth * multiplier / 4) * (out_columns * (13 * ceil(columns * column_dilation * rows / 16) + 19
        + 16 * (rows * columns > 16) + 6.9 * exact) + rows * (out_columns * column_stride * 1.1 + 0.757) + 65
        + 47 * (multiplier > 1)) + 17 * rows)
    - isa: arm_mve
      name: arm_mve_taps
      source:
        [nn_mve_taps.c, ../nn_window.h, nn_mve_rescale.h, ../nn_rescale.h, ../../include/ops_arm_mve.h,
         ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_depthwise_taps_mve
      layout: arm_mve_depthwise_taps
      when: multiplier == 1 and depth >= 8
      scratch: 8 * rows * columns + depth
      elements: >-
        ceil(out_columns * (ceil(depth / 8) * (9 * rows * columns + 37 + 8.5 * exact) + 7 * rows * columns + 19 * rows
        + 64))
  nn_dense:
    - isa: arm_mve
      source:
        [nn_mve_dense.c, ../nn_dense.h, ../nn_weights.h, nn_mve_dots.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_dense_mve
      elements: >-
        ceil(channels * (2.3 * (src.width // 16) + 4.7 * (src.width % 16 > 0) + 3.8 + 49 / in_lines)
        + 0.135 * src.width)
    - isa: arm_mve
      name: arm_mve_whole
      source: *conv
      function: tc_nn_dense_whole_mve
      layout: arm_mve_dense
      at_once: in_lines
      when: in_lines == src.lines
      scratch: 8 * in_lines + 16 * ceil(in_lines * src.width / 16) + 3 * channels + 12
      elements: ceil(0.158 * weights.width + 3.7 * channels + 0.162 * in_lines * src.width + 12 * in_lines)

  nn_max_pool:
    - &pool
      isa: arm_mve
      source: &pooling
        [nn_mve_pool.c, ../nn_areas.h, ../nn_reduce.h, ../nn_window.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_max_pool_mve
      when: -128 <= low <= high <= 127 and out_zero == 0
      scratch: 8 * rows
      elements: ceil(out_columns * (ceil(depth / 16) * (5.1 * rows * columns + 2 * rows) + 59) + 35 * rows)
  nn_average_pool:
    - <<: *pool
      function: tc_nn_average_pool_mve
      when: -128 <= low <= high <= 127 and abs(out_zero) <= 128 and rows * columns <= 2048
      elements: >-
        ceil(out_columns * ((depth // 8 + ceil(depth % 8 / 4)) * (1.5 * rows * columns + 27 * rows) + 37) + 42 * rows)
  nn_reduce_frame:
    - isa: arm_mve
      source: *pooling
      function: tc_nn_reduce_frame_mve
      elements: ceil(depth * (0.628 * pixels + 0.561 + 36 / in_lines))

  nn_multiply:
    - &multiply
      isa: arm_mve
      source:
        [nn_mve_binary.c, ../nn_binary.h, ../nn_stretches.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_multiply_mve
      when: >-
        -128 <= low <= high <= 127 and multiplier >= 0 and -31 <= shift <= 31
      elements: ceil(a.width * 4)
  nn_add:
    - &add
      <<: *multiply
      function: tc_nn_add_mve
      when: >-
        -128 <= low <= high <= 127 and min(multiplier, a_multiplier, b_multiplier) >= 0
        and -31 <= min(shift, a_shift, b_shift) and max(shift, a_shift, b_shift) <= 0
        and max(abs(a_zero + 0.5), abs(b_zero + 0.5), abs(out_zero + 0.5)) < 128
        and (a_multiplier == 2**30 and a_shift == 0 or b_multiplier == 2**30 and b_shift == 0)
      elements: ceil(a.width * 5.5)
  nn_subtract:
    - &subtract
      <<: *add
      source:
        [nn_mve_subtract.c, ../nn_binary.h, ../nn_stretches.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_subtract_mve
      elements: ceil(a.width * 5.75)
  nn_multiply_repeated: [{<<: *multiply, scratch: &stretch 128}]
  nn_add_repeated: [{<<: *add, scratch: *stretch}]
  nn_subtract_repeated: [{<<: *subtract, scratch: *stretch}]

  nn_lookup: &lookup
    - isa: arm_mve
      source: [nn_mve_lookup.c, ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_lookup_mve
      elements: ceil(src.width / 16) * 4
  nn_lookup_from_u8: *lookup
  nn_lookup_to_u8: *lookup

  nn_move: &move
    - isa: arm_mve
      source:
        [nn_mve_move.c, ../nn_moving.h, ../nn_bytes.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_nn_move_mve
      elements: >-
        ceil(22 * loops + fills * out_rows * (10 + 0.15 * out_width) + turns_1 * turns_2 * turns_3 * (70 + turns_0
        * (17 * (from_rows_0 != 0 or to_rows_0 != 0) + (0.16 * piece_bytes if from_bytes_0 == to_bytes_0 == piece_bytes
        else 9 + 2.5 * ceil(piece_bytes / 16) if piece_bytes > 1 else 0 if from_rows_0 or to_rows_0 else 1.25))))
  nn_move_lines: *move

  nn_wide_dense:
    - isa: arm_mve
      source: &lstm
        [nn_mve_lstm.c, nn_mve_dots.h, ../nn_recurrent.h, ../nn_weights.h, nn_mve_rescale.h, ../nn_rescale.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_wide_dense_mve
      elements: src.width // depth * (53 + channels // 4 * (depth // 16 * 10 + 19 * (depth % 16 > 0) + 44) + channels % 4 * 53)
  nn_lstm: &steps
    - isa: arm_mve
      source: *lstm
      function: tc_nn_lstm_mve
      scratch: 32 * ceil(gates.width / 32)
      elements: ceil(gates.width // 8 * (units // 16 * 9.3 + 19 * (units % 16 > 0) + 49)) + 316 * ceil(gates.width / 32)
  nn_lstm_in_turns: *steps
  nn_svdf:
    - isa: arm_mve
      source:
        [nn_mve_svdf.c, ../nn_svdf.h, ../nn_weights.h, ../nn_rescale.h, ../../include/ops_arm_mve.h,
         ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_nn_svdf_mve
      elements: ceil(src.width // feature_bytes * (1.65 + (1.9 + 56 / rank) / moments + 13 / features))
