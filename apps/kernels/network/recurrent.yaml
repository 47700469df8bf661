# The layers with state. kernels.yaml says what `elements` counts.
version: 1
function_prefix: tc_
kernels:
  # A fully connected layer on each piece of a line. Its results have 16 bits, in a stream of bytes.
  nn_wide_dense:
    source: &lstm [nn_lstm.c, nn_recurrent.h, nn_bytes.h, nn_rescale.h, nn_weights.h]
    tiles: true
    args: {depth: , channels: }
    in:
      src: {type: i8, columns: {consume: depth}}
      weights: {type: i8, whole: true, lines: 1, width: channels * (12 + ceil(depth / 4) * 4)}
    out: {dst: {type: i8, width: src.width / depth * 2 * channels, columns: {produce: 2 * channels}}}
    slices: {of: channels, step: 4, constants: [weights]}
    elements: src.width // depth * (12 + depth * (channels + channels % 4 * 2 // 3) + channels * (13 + depth % 8 // 2))

  # One firing is one step. `gates` has what the input adds to the four gates of each unit.
  nn_lstm: &steps
    source: *lstm
    args:
      units:
      batches: 1
      steps_in_a_row: 1  # of one batch, before the next has its turn
      keeping_multiplier:
      keeping_shift:
      adding_multiplier:
      adding_shift:
      multiplier:
      shift:
      out_zero: 0
      low: -128
      high: 127
      cell_zero: 0
      cell_low: -32768
      cell_high: 32767
      cell_multiplier: 3
      cell_shift: 0
    in:
      gates: {type: i8, width: 8 * units}
      weights: {type: i8, whole: true, lines: 1, width: 4 * units * (12 + ceil(units / 4) * 4)}
      logistic: &table {type: u16, whole: true, lines: 1, width: 256}
    out: {dst: {type: i8, width: gates.width / 8}}
    state: 4 + (3 * batches + 1) * units
    keep_state: true
    elements: gates.width // 8 * (4 * units + 2 * (units % 8) + 130)
  # One firing is some of the units of a step, and their weights stream past.
  nn_lstm_in_turns:
    <<: *steps
    function: tc_nn_lstm
    in:
      gates: {type: i8, width: gates.width if 8 * units % gates.width == 0 else 0}
      weights: {type: i8, width: gates.width / 2 * (12 + ceil(units / 4) * 4)}
      logistic: *table

  # The filter over time of an SVDF layer. A line has the features of one moment, for each batch.
  nn_svdf:
    source: [nn_svdf.c, nn_svdf.h, nn_rescale.h, nn_weights.h]
    args: {feature_bytes: , features: , rank: 1, moments: src.lines, out_zero: 0, low: -128, high: 127}
    in:
      src: i8
      weights: {type: i8, width: features * feature_bytes}
      records: {type: i8, whole: true, lines: 1, width: features / rank * 12}
    out: {dst: {type: i8, whole: true, width: src.width / feature_bytes / rank}}
    state: 4 * src.width // feature_bytes
    elements: ceil(src.width // feature_bytes * (1 + (0.55 + 4.6 / rank) / moments))
