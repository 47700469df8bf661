# The kernels for sound.
version: 1
function_prefix: tc_
kernels:
  bandpass: &bandpass
    source: [audio.c, ../include/fixed.h]
    args: {b0: , a1: }
    state: 16
    in: {src: i16}
    out: {dst: i16}
  continuous_bandpass: {<<: *bandpass, function: tc_bandpass, keep_state: true}
