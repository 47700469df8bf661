# Measured by `toolchain calibrate` on the 'cortex_m55' port. Unit: 'Cortex-M55 instructions on QEMU, not cycles'.
version: 1
costs:
  "convolve": {"cycles": {"cortex_m55": 0.79}, "cycles_per_firing": {"cortex_m55": 321}}
  "convolve@arm_mve": {"code": 756, "stack": 216, "cycles": 0.89, "cycles_per_firing": 405}
  "dilate": {"cycles": {"cortex_m55": 21.75}, "cycles_per_firing": {"cortex_m55": 56}}
  "dilate@arm_dsp": {"cycles": {"cortex_m55": 4.47}, "cycles_per_firing": {"cortex_m55": 94}}
  "dilate@arm_mve": {"code": 460, "stack": 48, "cycles": 0.88, "cycles_per_firing": 65}
  "erode": {"cycles": {"cortex_m55": 21.75}, "cycles_per_firing": {"cortex_m55": 56}}
  "erode@arm_dsp": {"cycles": {"cortex_m55": 4.46}, "cycles_per_firing": {"cortex_m55": 93}}
  "erode@arm_mve": {"code": 460, "stack": 48, "cycles": 0.88, "cycles_per_firing": 65}
  "features_to_int8": {"cycles": {"cortex_m55": 12.0}, "cycles_per_firing": {"cortex_m55": 24}}
  "fft": {"cycles": {"cortex_m55": 1.33}, "cycles_per_firing": {"cortex_m55": 198}}
  "fft@arm_mve": {"code": 1128, "stack": 272, "cycles": 1.64, "cycles_per_firing": 117}
  "fir": {"cycles": {"cortex_m55": 3.17}, "cycles_per_firing": {"cortex_m55": 524}}
  "fir@arm_dsp": {"cycles": {"cortex_m55": 1.16}, "cycles_per_firing": {"cortex_m55": 59}}
  "fir@arm_mve": {"code": 1916, "stack": 104, "cycles": 1.01, "cycles_per_firing": 80}
  "from_floats": {"cycles": {"cortex_m55": 25.0}, "cycles_per_firing": {"cortex_m55": 22}}
  "from_rgb565": {"cycles": {"cortex_m55": 13.0}, "cycles_per_firing": {"cortex_m55": 24}}
  "from_rgb565@arm_mve": {"code": 296, "stack": 28, "cycles": 1.87, "cycles_per_firing": 37}
  "from_yuyv": {"cycles": {"cortex_m55": 20.0}, "cycles_per_firing": {"cortex_m55": 25}}
  "from_yuyv@arm_mve": {"code": 676, "stack": 168, "cycles": 7.64, "cycles_per_firing": 53}
  "grey_from_yuyv": {"cycles": {"cortex_m55": 4.0}, "cycles_per_firing": {"cortex_m55": 15}}
  "grey_from_yuyv@arm_mve": {"code": 92, "stack": 4, "cycles": 0.37, "cycles_per_firing": 16}
  "ifft": {"cycles": {"cortex_m55": 1.36}, "cycles_per_firing": {"cortex_m55": 255}}
  "ifft@arm_mve": {"code": 1292, "stack": 288, "cycles": 1.75, "cycles_per_firing": 166}
  "magnitude": {"cycles": {"cortex_m55": 9.0}, "cycles_per_firing": {"cortex_m55": 17}}
  "sum_above": {"cycles": {"cortex_m55": 4.74}, "cycles_per_firing": {"cortex_m55": 109}}
  "median": {"cycles": {"cortex_m55": 83.22}, "cycles_per_firing": {"cortex_m55": 160}}
  "median@arm_dsp": {"cycles": {"cortex_m55": 14.02}, "cycles_per_firing": {"cortex_m55": 223}}
  "median@arm_mve": {"code": 872, "stack": 80, "cycles": 2.61, "cycles_per_firing": 152}
  "overlap": {"cycles": {"cortex_m55": 4.0}, "cycles_per_firing": {"cortex_m55": 57}}
  "resize": {"cycles": {"cortex_m55": 23.53}, "cycles_per_firing": {"cortex_m55": 132}}
  "resize@arm_mve": {"code": 568, "stack": 136, "cycles": 8.12, "cycles_per_firing": 84}
  "resize_area": {"cycles": {"cortex_m55": 0.7}, "cycles_per_firing": {"cortex_m55": 162}}
  "speech_features": {"cycles": {"cortex_m55": 43464.59}, "cycles_per_firing": {"cortex_m55": 0}}
  "speech_features@arm_dsp": {"cycles": {"cortex_m55": 31146.67}, "cycles_per_firing": {"cortex_m55": 0}}
  "speech_features@arm_mve": {"code": 5558, "stack": 144, "cycles": 14009.28, "cycles_per_firing": 0}
  "to_floats": {"cycles": {"cortex_m55": 6.0}, "cycles_per_firing": {"cortex_m55": 19}}
  "to_grey": {"cycles": {"cortex_m55": 11.0}, "cycles_per_firing": {"cortex_m55": 18}}
  "to_grey@arm_mve": {"code": 244, "stack": 16, "cycles": 3.0, "cycles_per_firing": 37}
  "to_rgb565": {"cycles": {"cortex_m55": 15.0}, "cycles_per_firing": {"cortex_m55": 24}}
  "to_rgb565@arm_mve": {"code": 260, "stack": 12, "cycles": 1.86, "cycles_per_firing": 30}
  "window": {"cycles": {"cortex_m55": 5.0}, "cycles_per_firing": {"cortex_m55": 32}}
