# The kernels that every application can use. Their costs are in costs.yaml.
version: 1
include: [costs.yaml]
function_prefix: tc_
kernels:
  grey:
    source: &colour [colour.c, fixed.h]
    in: {rgb: u8x3}
    out: {grey: i16}
  recolour:
    source: *colour
    in: {rgb: u8x3, before: i16, after: i16}
    out: {rgb: u8x3}
  widen:
    source: *colour
    in: {src: u8}
    out: {dst: i16}
  narrow:
    source: *colour
    in: {src: i16}
    out: {dst: u8}

  down_v:
    source: &resample [resample.c]
    in: {src: {type: i16, consume: 2, window: 4}}
    out: {dst: i16}
  down_h:
    source: *resample
    in: {src: i16}
    out: {dst: {type: i16, width: ceil(src.width / 2)}}
  up_v:
    source: *resample
    args: {lines: }
    in: {src: {type: i16, window: 3}}
    out: {dst: {type: i16, produce: 2, lines: lines}}
  up_h:
    source: *resample
    args: {width: }
    in: {src: {type: i16, width: ceil(width / 2)}}
    out: {dst: {type: i16, width: width}}
  blur_v:
    source: *resample
    in: {src: {type: i16, window: 3}}
    out: {dst: i16}
  blur_h:
    source: *resample
    in: {src: i16}
    out: {dst: i16}

  add: &binary
    source: &pointwise [pointwise.c, fixed.h]
    in: {a: i16, b: i16}
    out: {dst: i16}
  subtract: *binary
  mix: *binary
  multiply: {<<: *binary, args: {shift: 12}}
  sharpen: {<<: *binary, args: {gain: 256}}
  weight: {<<: *binary, args: {index: , last: }}
  remap:
    source: *pointwise
    args: {centre: , slope: , gain: }
    in: {src: i16}
    out: {dst: i16}
  scale:
    source: *pointwise
    args: {gain: }
    in: {src: i16}
    out: {dst: i16}

  sobel:
    source: &corners [corners.c]
    in: {src: {type: i16, window: 3}}
    out: {dx: i16, dy: i16}
  corner_response:
    source: *corners
    in: {xx: i16, xy: i16, yy: i16}
    out: {response: i32}
  local_maxima:
    source: *corners
    args: {threshold: }
    in: {src: {type: i32, window: 3}}
    out: {dst: u8}

  bandpass:
    source: [audio.c, fixed.h]
    args: {b0: , a1: }
    state: 16
    in: {src: i16}
    out: {dst: i16}
