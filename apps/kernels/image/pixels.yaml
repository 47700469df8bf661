# The kernels for pictures of bytes. The comment above each is its entry in the manual.
# Where `elements` is not a count of values, it is about the instructions of a firing.
version: 1
function_prefix: tc_
kernels:
  # Converts a camera's YUYV to RGB, by BT.601 in the studio range. OpenCV: `COLOR_YUV2RGB_YUYV`.
  from_yuyv:
    source: &formats [image_formats.c, image_formats.h, ../include/fixed.h]
    tiles: true
    requires: {"yuyv.width % 2 == 0": "give it an even width, since two pixels share their U and V"}
    in: {yuyv: {type: u8x2, columns: {consume: 2}}}
    out: {rgb: {type: u8x3, columns: {produce: 2}}}
  # Takes the Y of a camera's YUYV as it is. OpenCV: `COLOR_YUV2GRAY_YUYV`.
  grey_from_yuyv:
    source: *formats
    tiles: true
    in: {yuyv: u8x2}
    out: {grey: u8}
  # Converts RGB to BT.601 luma. OpenCV: `COLOR_RGB2GRAY`.
  to_grey:
    source: *formats
    tiles: true
    in: {rgb: u8x3}
    out: {grey: u8}
  # Unpacks words with red in the top five bits, or with `swapped` their two bytes exchanged. OpenCV: `COLOR_BGR5652RGB`.
  from_rgb565:
    source: *formats
    tiles: true
    args: {swapped: 0}
    in: {words: u16}
    out: {rgb: u8x3}
  # Packs RGB into such words, and drops the low bits. OpenCV: `COLOR_RGB2BGR565`.
  to_rgb565:
    source: *formats
    tiles: true
    args: {swapped: 0}
    in: {rgb: u8x3}
    out: {words: u16}

  # A stride across is the shortest that covers the same distance in both lines. If that is long, the stride is shorter
  # and falls a little behind, and the halo makes up for that.

  # Resizes to any size, by bilinear interpolation. OpenCV: `INTER_LINEAR`.
  resize:
    source: [image_resize.c, image_resize.h, ../include/fixed.h]
    tiles: true
    args: &resizing
      width:
      lines:
      lanes: src.lanes
      src_width: src.width
      src_lines: src.lines
      half_step: src.width * 1024 // width  # half an output pixel, in 2,048ths of an input pixel
      half_step_rest: round(src.width * 1024 % width * 65536 / width)
      out_stride: min(width // gcd(width, src.width), max(ceil(sqrt(width)), ceil(width / src.width)))
      in_stride: out_stride * src.width // width
    fixed_args: &of_resizing [lanes, src_width, src_lines, half_step, half_step_rest, out_stride, in_stride]
    requires: &sizes
      1 <= width <= 16384 and 1 <= lines <= 16384: give a `width` and `lines` from 1 to 16,384
      src.width <= 16384 and src.lines <= 16384: resize a smaller frame
    in:
      src:
        type: u8xN
        consume: src.lines / lines
        start: (src.lines / lines - 1) / 2
        window: 2
        columns:
          consume: in_stride
          before: width > src.width
          window: >-
            (width > src.width) + in_stride
            + max(ceil((ceil(width / out_stride) * (out_stride * src.width % width) + (width - src.width) / 2) / width), 0)
          width: &taken min(src.width, ceil(width / out_stride) * in_stride)
    out: &resized {dst: {type: u8xN, width: width, columns: {produce: out_stride}}}
    elements: width * (1 + lanes)
  # Resizes to any size, by the mean of the area that each new pixel covers. OpenCV: `INTER_AREA`.
  resize_area:
    source: [image_area.c, image_resize.h, ../include/fixed.h]
    tiles: true
    args: *resizing
    fixed_args: *of_resizing
    requires: *sizes
    in:
      src:
        type: u8xN
        consume: src.lines / lines
        before: 0
        window: ceil((src.lines + lines - gcd(src.lines, lines)) / lines)
        columns:
          consume: in_stride
          before: 0
          window: in_stride + ceil(ceil(width / out_stride) * (out_stride * src.width % width) / width)
          width: *taken
    out: *resized
    scratch: 4 * src.width * lanes
    elements: ceil(lanes * (src.width * (12 + 8 * (src.lines + lines - gcd(src.lines, lines)) / lines) + 24 * width))
  # Turns the frame clockwise, by quarter `turns`. It becomes several nodes.
  rotate:
    expansion: rotation
    args: {turns: }
    requires: {"src.width * src.lines * src.lanes <= 2**25": turn a smaller frame}
    in: {src: any}
    out: {dst: any}

  # Sums each pixel's neighbours times the taps, shifts that right, and adds `offset`. OpenCV: `filter2D`.
  convolve:
    source: [image_convolve.c, image_convolve.h, ../include/fixed.h]
    tiles: true
    args: {shift: 8, offset: 0, lanes: src.lanes, rows: taps.lines}
    fixed_args: [lanes, rows]
    requires:
      taps.width <= 15 and taps.lines <= 15: use at most 15 taps either way, or convolve twice
      0 <= shift <= 24: correct `shift`
      abs(offset) <= 32767: correct `offset`
    in:
      src: {type: u8xN, window: taps.lines, before: taps.lines // 2, columns: {window: taps.width, before: taps.width // 2}}
      taps: {type: i16, whole: true}
    out: {dst: u8xN}
    scratch: 16 * taps.width * taps.lines
    elements: >-
      lanes * (max(src.width - taps.width + 1, 0) * 4 * taps.width * taps.lines + 12 * src.width)
      + taps.width * taps.lines * (16 + 13 * lanes * min(taps.width - 1, src.width))
  # Gives the median of each 3 × 3. OpenCV: `medianBlur`.
  median:
    source: &ranks [image_ranks.c, image_ranks.h, ../include/ops_common.h, ../include/fixed.h]
    tiles: true
    args: {lanes: src.lanes}
    fixed_args: [lanes]
    in: {src: {type: u8xN, window: 3, columns: {window: 3}}}
    out: {dst: u8xN}
    scratch: 3 * (src.width + 2) * lanes
    elements: src.width * lanes
  # Gives the least value in each square of `size`. OpenCV: `erode`.
  erode: &morphology
    source: *ranks
    tiles: true
    args: {size: 3, lanes: src.lanes}
    fixed_args: [lanes]
    requires: {2 <= size <= 63: correct `size`}
    in: {src: {type: u8xN, window: size, before: size // 2, columns: {window: size, before: size // 2}}}
    out: {dst: u8xN}
    scratch: (src.width + size - 1) * lanes
    elements: (src.width + 2) * lanes * (size // 2)
  # Gives the largest value in each square of `size`. OpenCV: `dilate`.
  dilate: *morphology
