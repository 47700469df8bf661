# The image kernels' variants for Arm's DSP instructions.
# Each element after the last whole four takes as long as four, as `elements` counts.
version: 1
variants:
  add:
    - &pointwise
      isa: arm_dsp
      source:
        [image_dsp_pointwise.c, image_dsp_pairs.h, ../../include/ops_arm_dsp.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_add_dsp
      elements: a.width + 3 * (a.width % 4)
  subtract: [{<<: *pointwise, function: tc_subtract_dsp, elements: a.width + 3 * (a.width % 4)}]
  mix: [{<<: *pointwise, function: tc_mix_dsp, elements: a.width + 3 * (a.width % 4)}]
  multiply: [{<<: *pointwise, function: tc_multiply_dsp, elements: a.width + 3 * (a.width % 4)}]
  scale: [{<<: *pointwise, function: tc_scale_dsp, elements: src.width + 3 * (src.width % 4)}]
  weight: [{<<: *pointwise, function: tc_weight_dsp, elements: a.width + 3 * (a.width % 4)}]

  down_v:
    - &resample
      isa: arm_dsp
      source:
        [image_dsp_resample.c, image_dsp_pairs.h, ../image_taps.h, ../../include/ops_arm_dsp.h,
         ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_down_v_dsp
  down_h: [{<<: *resample, function: tc_down_h_dsp}]
  up_v: [{<<: *resample, function: tc_up_v_dsp, elements: src.width + 3 * (src.width % 4)}]
  up_h: [{<<: *resample, function: tc_up_h_dsp}]
  blur_v: [{<<: *resample, function: tc_blur_v_dsp, elements: src.width + 3 * (src.width % 4)}]
  blur_h: [{<<: *resample, function: tc_blur_h_dsp}]

  recolour:
    - &colour
      isa: arm_dsp
      source:
        [image_dsp_colour.c, ../image_colour.h, ../../include/ops_arm_dsp.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_recolour_dsp
  widen: [{<<: *colour, function: tc_widen_dsp}]

  black_level:
    - &camera
      isa: arm_dsp
      source:
        [image_dsp_camera.c, image_dsp_pairs.h, ../image_mosaic.h, ../../include/ops_arm_dsp.h,
         ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_black_level_dsp
  white_balance: [{<<: *camera, function: tc_white_balance_dsp}]
  colour_matrix: [{<<: *camera, function: tc_colour_matrix_dsp}]
  temporal_denoise: [{<<: *camera, function: tc_temporal_denoise_dsp}]

  median:
    - &ranks
      isa: arm_dsp
      source:
        [image_dsp_ranks.c, ../image_ranks.h, ../../include/ops_arm_dsp.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_median_dsp
      elements: (src.width + 2) * lanes + 8 * (src.width * lanes % 4)
  erode:
    - &morphology
      <<: *ranks
      function: tc_erode_dsp
      elements: (src.width * lanes + 10 + 4 * lanes + 8 * (src.width * lanes % 4)) * (size // 2)
  dilate: [{<<: *morphology, function: tc_dilate_dsp}]
