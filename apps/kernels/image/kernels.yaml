# The kernels for images and cameras.
version: 1
function_prefix: tc_
kernels:
  grey:
    source: &colour [colour.c, ../include/fixed.h]
    tiles: true
    in: {rgb: u8x3}
    out: {grey: i16}
  recolour:
    source: *colour
    tiles: true
    in: {rgb: u8x3, before: i16, after: i16}
    out: {rgb: u8x3}
  widen:
    source: *colour
    tiles: true
    in: {src: u8}
    out: {dst: i16}
  narrow:
    source: *colour
    tiles: true
    in: {src: i16}
    out: {dst: u8}

  down_v:
    source: &resample [resample.c]
    tiles: true
    in: {src: {type: i16, consume: 2, window: 4}}
    out: {dst: i16}
  down_h:
    source: *resample
    tiles: true
    in: {src: {type: i16, columns: {consume: 2, window: 4}}}
    out: {dst: {type: i16, width: ceil(src.width / 2)}}
  up_v:
    source: *resample
    tiles: true
    args: {lines: }
    in: {src: {type: i16, window: 3}}
    out: {dst: {type: i16, produce: 2, lines: lines}}
  up_h:
    source: *resample
    tiles: true
    args: {width: }
    in: {src: {type: i16, width: ceil(width / 2), columns: {window: 3}}}
    out: {dst: {type: i16, width: width, columns: {produce: 2}}}
  blur_v:
    source: *resample
    tiles: true
    in: {src: {type: i16, window: 3}}
    out: {dst: i16}
  blur_h:
    source: *resample
    tiles: true
    in: {src: {type: i16, columns: {window: 3}}}
    out: {dst: i16}

  add: &binary
    source: &pointwise [pointwise.c, ../include/fixed.h]
    tiles: true
    in: {a: i16, b: i16}
    out: {dst: i16}
  subtract: *binary
  mix: *binary
  multiply: {<<: *binary, args: {shift: 12}}
  sharpen: {<<: *binary, args: {gain: 256}}
  weight: {<<: *binary, args: {index: , last: }}
  remap:
    source: *pointwise
    tiles: true
    args: {centre: , slope: , gain: }
    in: {src: i16}
    out: {dst: i16}
  scale:
    source: *pointwise
    tiles: true
    args: {gain: }
    in: {src: i16}
    out: {dst: i16}

  sobel:
    source: &corners [corners.c]
    tiles: true
    in: {src: {type: i16, window: 3, columns: {window: 3}}}
    out: {dx: i16, dy: i16}
  corner_response:
    source: *corners
    tiles: true
    in: {xx: i16, xy: i16, yy: i16}
    out: {response: i32}
  local_maxima:
    source: *corners
    tiles: true
    args: {threshold: }
    in: {src: {type: i32, window: 3, columns: {window: 3}}}
    out: {dst: u8}

  crop:
    source: &framing [framing.c]
    args: {left: , top: , width: , lines: }
    in: {src: {type: i16, skip: top, lines: lines}}
    out: {dst: {type: i16, width: width if 0 <= left <= src.width - width else 0}}  # 0 is refused
  flip:  # upside down
    source: *framing
    tiles: true
    in: {src: {type: i16, bottom_up: true}}
    out: {dst: i16}

  histogram:
    source: &tables [tables.c]
    tiles: true
    in: {src: u8}
    out: {bins: {type: u32, width: 256, lines: 1, whole: true, combine: add}}
    elements: src.width
  equalising_table:
    source: *tables
    firings: 1
    in: {bins: {type: u32, width: 256, lines: 1, whole: true}}
    out: {table: {type: u8, width: 256}}
  lookup:
    source: *tables
    tiles: true
    in: {src: u8, table: {type: u8, width: 256, lines: 1, whole: true}}
    out: {dst: u8}

  # A mosaic has 12 bits in a u16, with red at the even columns of even lines, and blue at the odd ones of odd lines.
  # Its kernels take two columns a stride, so that every tile begins with an even one.
  black_level:
    source: &camera [camera.c, ../include/fixed.h]
    tiles: true
    args: {level: }
    in: {mosaic: u16}
    out: {mosaic: u16}
  colour_sums:
    source: *camera
    tiles: true
    in: {mosaic: {type: u16, columns: {consume: 2}}}
    out: {sums: {type: u64, width: 4, lines: 1, whole: true, combine: add}}
    elements: mosaic.width
  grey_world_gains:
    source: *camera
    firings: 1
    in: {sums: {type: u64, width: 4, lines: 1, whole: true}}
    out: {gains: {type: u16, width: 4}}
  white_balance:
    source: *camera
    tiles: true
    in: {mosaic: {type: u16, columns: {consume: 2}}, gains: {type: u16, width: 4, lines: 1, whole: true}}
    out: {mosaic: {type: u16, columns: {produce: 2}}}
  demosaic:
    source: *camera
    tiles: true
    args: {last_line: mosaic.lines - 1}
    in: {mosaic: {type: u16, window: 3, columns: {consume: 2, window: 4}}}
    out: {rgb: {type: u16x3, columns: {produce: 2}}}
  colour_matrix:
    source: *camera
    tiles: true
    in: {rgb: u16x3, matrix: {type: i16, width: 3, lines: 3, whole: true}}
    out: {rgb: u16x3}
  tone_curve:
    source: *camera
    tiles: true
    in: {rgb: u16x3, curve: {type: u8, width: 1024, lines: 1, whole: true}}
    out: {rgb: u8x3}
  temporal_denoise:
    source: *camera
    tiles: true
    args: {threshold: }
    in: {rgb: u8x3, previous: u8x3}
    out: {rgb: u8x3}
