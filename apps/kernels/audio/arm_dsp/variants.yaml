# The audio kernels' variants for Arm's DSP instructions, which cores with Helium have too.
version: 1
variants:
  bandpass:
    - &biquad
      isa: arm_dsp
      source: [audio_dsp.c, ../../include/ops_arm_dsp.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_bandpass_dsp
  continuous_bandpass: [*biquad]

  fir:
    - isa: arm_dsp
      source:
        [audio_dsp_fir.c, ../audio_fir.h, ../audio_history.h, ../../include/ops_arm_dsp.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_fir_dsp
      scratch: 2 * (lines_taken * src.width + taps.width) + (2 * taps.width + 12 if taps.width % 4 else 0)
      elements: >-
        ceil(lines_taken * src.width / decimation / 2) * (12 * ceil(taps.width / 4) + 20)
        + 2 * (lines_taken * src.width + taps.width) + 30 * rows
  speech_features:
    - isa: arm_dsp
      source:
        [audio_dsp_speech.c, ../audio_speech.h, ../audio_speech_spectrum.h, ../audio_speech_tables.h, ../audio_roots.h,
         ../audio_butterfly.h, ../../include/ops_arm_dsp.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_speech_features_dsp
