# The image kernels' variants for Helium.
# A line that ends in part of a vector takes about two vectors more, as `elements` counts.
version: 1
variants:
  add:
    - &pointwise
      isa: arm_mve
      source: [image_mve_pointwise.c, ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_add_mve
      elements: a.width + 16 * (a.width % 8 > 0)
  subtract: [{<<: *pointwise, function: tc_subtract_mve, elements: a.width + 16 * (a.width % 8 > 0)}]
  mix: [{<<: *pointwise, function: tc_mix_mve, elements: a.width + 16 * (a.width % 8 > 0)}]
  multiply: [{<<: *pointwise, function: tc_multiply_mve, elements: a.width + 16 * (a.width % 8 > 0)}]
  scale: [{<<: *pointwise, function: tc_scale_mve, elements: src.width + 16 * (src.width % 8 > 0)}]
  sharpen: [{<<: *pointwise, function: tc_sharpen_mve, elements: a.width + 16 * (a.width % 8 > 0)}]
  # These two work in 16 bits, which holds their results for the args that a pyramid has.
  weight:
    - <<: *pointwise
      function: tc_weight_mve
      elements: a.width + 16 * (a.width % 8 > 0)
      when: 0 <= index <= last and 1 <= last <= 4096
  remap: [{<<: *pointwise, function: tc_remap_mve, elements: src.width + 16 * (src.width % 8 > 0), when: slope > 512}]

  down_v:
    - &resample
      isa: arm_mve
      source:
        [image_mve_resample.c, ../image_taps.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_down_v_mve
      elements: src.width + 16 * (src.width % 8 > 0)
  down_h: [{<<: *resample, function: tc_down_h_mve, elements: src.width}]
  up_v: [{<<: *resample, function: tc_up_v_mve, elements: src.width + 16 * (src.width % 8 > 0)}]
  up_h: [{<<: *resample, function: tc_up_h_mve, elements: width}]
  blur_v: [{<<: *resample, function: tc_blur_v_mve, elements: src.width + 16 * (src.width % 8 > 0)}]
  blur_h: [{<<: *resample, function: tc_blur_h_mve, elements: src.width + 16 * (src.width % 8 != 2)}]

  grey:
    - &colour
      isa: arm_mve
      source:
        [image_mve_colour.c, ../image_colour.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_grey_mve
      elements: rgb.width
  recolour: [{<<: *colour, function: tc_recolour_mve, elements: rgb.width}]
  widen: [{<<: *colour, function: tc_widen_mve, elements: src.width + 16 * (src.width % 8 > 0)}]
  narrow: [{<<: *colour, function: tc_narrow_mve, elements: src.width + 16 * (src.width % 8 > 0)}]

  corner_response:
    - &corners
      isa: arm_mve
      source: [image_mve_corners.c, ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_corner_response_mve
  sobel: [{<<: *corners, function: tc_sobel_mve, scratch: 8 * (src.width + 2)}]
  local_maxima:
    - <<: *corners
      function: tc_local_maxima_mve
      scratch: 4 * (src.width + 2)
      when: threshold < 2**31 - 1

  black_level:
    - &camera
      isa: arm_mve
      source:
        [image_mve_camera.c, ../image_mosaic.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_black_level_mve
      elements: mosaic.width + 16 * (mosaic.width % 8 > 0)
  colour_sums: [{<<: *camera, function: tc_colour_sums_mve, elements: mosaic.width + 16 * (mosaic.width % 8 > 0)}]
  white_balance: [{<<: *camera, function: tc_white_balance_mve, elements: mosaic.width + 16 * (mosaic.width % 8 > 0)}]
  demosaic: [{<<: *camera, function: tc_demosaic_mve, elements: mosaic.width}]
  colour_matrix: [{<<: *camera, function: tc_colour_matrix_mve, elements: rgb.width}]
  tone_curve: [{<<: *camera, function: tc_tone_curve_mve, elements: rgb.width}]
  temporal_denoise: [{<<: *camera, function: tc_temporal_denoise_mve, elements: rgb.width}]

  from_yuyv:
    - &formats
      isa: arm_mve
      source:
        [image_mve_formats.c, ../image_formats.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_from_yuyv_mve
      elements: ceil(yuyv.width / 8) * 8
  grey_from_yuyv: [{<<: *formats, function: tc_grey_from_yuyv_mve, elements: yuyv.width + 16 * (yuyv.width % 8 > 0)}]
  to_grey: [{<<: *formats, function: tc_to_grey_mve, elements: rgb.width + 4 * (rgb.width % 4 > 0)}]
  from_rgb565: [{<<: *formats, function: tc_from_rgb565_mve, elements: words.width + 12 * (words.width % 8 > 0)}]
  to_rgb565: [{<<: *formats, function: tc_to_rgb565_mve, elements: rgb.width + 12 * (rgb.width % 8 > 0)}]
  resize:
    - isa: arm_mve
      source:
        [image_mve_resize.c, ../image_resize.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_resize_mve
      elements: (width + 2 + 4 * (width % 4 > 0)) * lanes
  convolve:
    - isa: arm_mve
      source:
        [image_mve_convolve.c, ../image_convolve.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_convolve_mve
      elements: >-
        ceil(lanes * src.width / 16) * (14 * taps.width * taps.lines + 30)
        + taps.width * taps.lines * (8 + 14 * lanes * (taps.width - 1))
  median:
    - &ranks
      isa: arm_mve
      source:
        [image_mve_ranks.c, ../image_ranks.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_median_mve
      elements: (src.width + 12) * lanes + 24 * (src.width * lanes % 16 > 0)
  erode:
    - &morphology
      <<: *ranks
      function: tc_erode_mve
      elements: ((src.width + 12) * lanes + 32 + 24 * (src.width * lanes % 16 > 0)) * (size // 2)
  dilate: [{<<: *morphology, function: tc_dilate_mve}]
