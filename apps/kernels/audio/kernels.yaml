# The kernels for sound. The comment above each is its entry in the manual.
version: 1
function_prefix: tc_
kernels:
  # Filters with a band-pass biquad, whose state starts anew in each frame. A coefficient of 16,384 is 1.
  bandpass: &bandpass
    source: [audio.c, ../include/fixed.h]
    args: {b0: , a1: }
    state: 16
    in: {src: i16}
    out: {dst: i16}
  # Filters as `bandpass` does, but keeps its state from frame to frame.
  continuous_bandpass: {<<: *bandpass, function: tc_bandpass, keep_state: true}
