# The audio kernels' variants for Helium.
version: 1
variants:
  fir:
    - isa: arm_mve
      source:
        [audio_mve_fir.c, ../audio_fir.h, ../audio_history.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h,
         ../../include/fixed.h]
      function: tc_fir_mve
      scratch: 2 * (lines_taken * src.width + 16 * ceil(taps.width / 8))
      elements: >-
        ceil(lines_taken * src.width / decimation * (12 + 3.5 * ceil(taps.width / 8) if decimation > 4
        else 2 + 2 * ceil(taps.width / 8) if taps.width <= 32 and decimation == 1 else 4 + 2.5 * ceil(taps.width / 8))
        + (lines_taken * src.width + 2 * taps.width) * 0.5 + 15 * rows
        + (lines_taken * src.width / decimation % 4 > 0) * (66 + 0.75 * taps.width))
  fft:
    - &fft
      isa: arm_mve
      source:
        [audio_mve_fft.c, ../audio_fft.h, ../audio_butterfly.h, ../audio_complex.h, ../../include/ops_arm_mve_floats.h,
         ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_fft_mve
      when: points >= 8 and 4096 % points == 0
      elements: points * (5 + 2 * ceil(log2(points) / 2))
  ifft: [{<<: *fft, function: tc_ifft_mve}]
  speech_features:
    - isa: arm_mve
      source:
        [audio_mve_speech.c, ../audio_speech.h, ../audio_speech_spectrum.h, ../audio_speech_tables.h, ../audio_roots.h,
         ../audio_butterfly.h, ../../include/ops_arm_mve.h, ../../include/ops_common.h, ../../include/fixed.h]
      function: tc_speech_features_mve
