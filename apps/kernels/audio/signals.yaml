# The kernels that filter and analyse a signal. The comment above each is its entry in the manual.
# Where `elements` is not a count of values, it is about the instructions of a firing.
version: 1
function_prefix: tc_
kernels:
  # Convolves with Q15 taps, across lines and frames. It rounds, clips, and keeps the first of each `decimation` results.
  fir:
    source: [audio_fir.c, audio_fir.h, audio_history.h, ../include/fixed.h]
    args:
      decimation: 1
      lines_taken: decimation // gcd(decimation, src.width)  # the fewest that make a whole number of results
      rows: lines_taken + ceil((taps.width - 1) / src.width)
    fixed_args: [lines_taken, rows]
    requires:
      1 <= decimation <= 256: correct `decimation`
      src.width * src.lines % decimation == 0: give each frame a multiple of `decimation` samples
      taps.lines == 1 and taps.width <= 4096: give it one line of at most 4,096 taps
    in:
      src: {type: i16, consume: lines_taken, window: rows, before: rows - lines_taken, carry: true}
      taps: {type: i16, whole: true}
    out: {dst: {type: i16, width: lines_taken * src.width // decimation}}
    scratch: 2 * (lines_taken * src.width + taps.width)
    elements: ceil(lines_taken * src.width / decimation / 2) * 2 * (taps.width + 4) + lines_taken * src.width + taps.width
  # Makes lines of the last `width` samples, so that they overlap, across lines and frames.
  overlap:
    source: &samples [audio_samples.c, audio_history.h, ../include/fixed.h]
    args: {width: , rows: ceil(width / src.width)}
    fixed_args: [rows]
    requires: {width >= src.width: give it a `width` of at least its input's}
    in: {src: {type: i16, window: rows, before: rows - 1, carry: true}}
    out: {dst: {type: i16, width: width}}
  # Converts samples to floats, in which 32,768 is 1.
  to_floats:
    source: *samples
    tiles: true
    in: {src: i16}
    out: {dst: f32}
  # Converts such floats to samples, with rounding and clipping.
  from_floats:
    source: *samples
    tiles: true
    in: {src: f32}
    out: {dst: i16}
  # Multiplies each line by a window function. Without a second input, that is the periodic Hann window.
  window:
    source: *samples
    tiles: true
    in:
      src: f32
      weights: {type: f32, whole: true, width: src.width, lines: 1, formula: 0.5 - 0.5 * cos(2 * pi * x / src.width)}
    out: {dst: f32}

  # Both transforms work on half as many complex points as there are samples. `roots` has the roots of unity for those.
  # `splits` has the factors that turn their spectrum into that of the samples, or back.

  # Gives the N / 2 + 1 complex bins of each line of N samples, as `numpy.fft.rfft` does.
  fft:
    source: &fft
      [audio_fft.c, audio_fft.h, audio_butterfly.h, audio_complex.h, ../include/ops_common.h, ../include/fixed.h]
    args: {points: src.width // 2}
    fixed_args: [points]
    requires: {src.width % 2 == 0 and src.width <= 8192: "give it lines of an even width, up to 8,192"}
    in:
      src: f32
      roots: &roots
        {type: f32x2, whole: true, lines: 1, width: src.width // 2,
         formula: -sin(4 * pi * x / src.width) if lane else cos(4 * pi * x / src.width)}
      splits:
        {type: f32x2, whole: true, lines: 1, width: src.width // 4 + 1,
         formula: -cos(2 * pi * x / src.width) / 2 if lane else (1 - sin(2 * pi * x / src.width)) / 2}
    out: {dst: {type: f32x2, width: points + 1}}
    scratch: 8 * points
    # A prime factor other than 2 costs in proportion to itself.
    elements: &transform >-
      ceil(points * (4 + 7 * log2(gcd(points, 4096))
      + 16 * (4 * log2(gcd(points, 3**7)) / log2(3) + 6 * log2(gcd(points, 5**5)) / log2(5) + points / gcd(points, 30**12) - 1)))
  # Gives the N samples of each line of N / 2 + 1 complex bins, as `numpy.fft.irfft` does.
  ifft:
    source: *fft
    args: {points: src.width - 1}
    fixed_args: [points]
    requires: {2 <= src.width <= 4097: "give it lines of 2 to 4,097 bins"}
    in:
      src: f32x2
      roots:
        <<: *roots
        width: points
        formula: -sin(2 * pi * x / points) if lane else cos(2 * pi * x / points)
      splits:
        {type: f32x2, whole: true, lines: 1, width: points // 2 + 1,
         formula: cos(pi * x / points) / 2 if lane else (1 - sin(pi * x / points)) / 2}
    out: {dst: {type: f32, width: 2 * points}}
    scratch: 8 * points
    elements: *transform
  # Gives the magnitude of each complex bin.
  magnitude:
    source: [audio_magnitude.c, audio_complex.h, audio_roots.h, ../include/ops_common.h, ../include/fixed.h]
    tiles: true
    in: {src: f32x2}
    out: {dst: f32}

  # Gives the 40 features of TensorFlow Lite Micro's front end, for each line of 160 samples at 16 kHz.
  speech_features:
    source:
      [audio_speech.c, audio_speech.h, audio_speech_spectrum.h, audio_speech_tables.h, audio_roots.h,
       audio_butterfly.h, ../include/ops_common.h, ../include/fixed.h]
    requires: {src.width == 160: "give it lines of 160 samples, which are 10 ms at 16 kHz"}
    in: {src: {type: i16, window: 3, before: 2, carry: true}}
    out: {dst: {type: u16, width: 40}}
    state: 164  # each band's noise, and the lines since the reset
    keep_state: true
    scratch: 2048  # 512 samples, and 256 bins
    elements: 1
  # Gives value × `multiplier` / `divisor` + `zero`, rounded and clipped. The defaults suit the networks of microWakeWord.
  features_to_int8:
    source: &scores [audio_scores.c, ../include/fixed.h]
    tiles: true
    args: {multiplier: 1275, divisor: 3328, zero: -128}
    requires:
      0 <= multiplier <= 16384 and 1 <= divisor <= 2**24: "keep `multiplier` up to 16,384, and `divisor` from 1 to 2^24"
      -128 <= zero <= 127: correct `zero`
    in: {src: u16}
    out: {dst: i8}
  # Gives 255 where the sum of the last `lines` is above `threshold`, across frames, and else 0.
  sum_above:
    source: *scores
    tiles: true
    args: {lines: , threshold: }
    requires: {1 <= lines <= 256: correct `lines`}
    in: {src: {type: u8, window: lines, before: lines - 1, carry: true}}
    out: {dst: u8}
    elements: src.width * (lines + 3)
