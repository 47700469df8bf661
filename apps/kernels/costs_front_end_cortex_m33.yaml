# Measured by `toolchain calibrate` on the 'cortex_m33' port. Unit: 'Cortex-M33 instructions on QEMU, not cycles'.
version: 1
costs:
  "convolve": {"cycles": {"cortex_m33": 0.83}, "cycles_per_firing": {"cortex_m33": 312}}
  "dilate": {"cycles": {"cortex_m33": 23.73}, "cycles_per_firing": {"cortex_m33": 51}}
  "dilate@arm_dsp": {"code": 624, "stack": 72, "cycles": 4.94, "cycles_per_firing": 71}
  "erode": {"cycles": {"cortex_m33": 23.74}, "cycles_per_firing": {"cortex_m33": 51}}
  "erode@arm_dsp": {"code": 616, "stack": 72, "cycles": 4.94, "cycles_per_firing": 69}
  "features_to_int8": {"cycles": {"cortex_m33": 13.0}, "cycles_per_firing": {"cortex_m33": 20}}
  "fft": {"cycles": {"cortex_m33": 1.35}, "cycles_per_firing": {"cortex_m33": 203}}
  "fir": {"cycles": {"cortex_m33": 3.65}, "cycles_per_firing": {"cortex_m33": 432}}
  "fir@arm_dsp": {"code": 540, "stack": 108, "cycles": 1.01, "cycles_per_firing": 91}
  "from_floats": {"cycles": {"cortex_m33": 27.0}, "cycles_per_firing": {"cortex_m33": 18}}
  "from_rgb565": {"cycles": {"cortex_m33": 14.0}, "cycles_per_firing": {"cortex_m33": 23}}
  "from_yuyv": {"cycles": {"cortex_m33": 22.5}, "cycles_per_firing": {"cortex_m33": 18}}
  "grey_from_yuyv": {"cycles": {"cortex_m33": 5.0}, "cycles_per_firing": {"cortex_m33": 15}}
  "ifft": {"cycles": {"cortex_m33": 1.37}, "cycles_per_firing": {"cortex_m33": 262}}
  "magnitude": {"cycles": {"cortex_m33": 10.0}, "cycles_per_firing": {"cortex_m33": 12}}
  "sum_above": {"cycles": {"cortex_m33": 4.91}, "cycles_per_firing": {"cortex_m33": 2}}
  "median": {"cycles": {"cortex_m33": 87.26}, "cycles_per_firing": {"cortex_m33": 122}}
  "median@arm_dsp": {"code": 1064, "stack": 80, "cycles": 15.02, "cycles_per_firing": 152}
  "overlap": {"cycles": {"cortex_m33": 5.0}, "cycles_per_firing": {"cortex_m33": 47}}
  "resize": {"cycles": {"cortex_m33": 22.34}, "cycles_per_firing": {"cortex_m33": 108}}
  "resize_area": {"cycles": {"cortex_m33": 0.73}, "cycles_per_firing": {"cortex_m33": 171}}
  "speech_features": {"cycles": {"cortex_m33": 44429.9}, "cycles_per_firing": {"cortex_m33": 0}}
  "speech_features@arm_dsp": {"code": 5666, "stack": 160, "cycles": 31647.86, "cycles_per_firing": 0}
  "to_floats": {"cycles": {"cortex_m33": 7.0}, "cycles_per_firing": {"cortex_m33": 14}}
  "to_grey": {"cycles": {"cortex_m33": 12.0}, "cycles_per_firing": {"cortex_m33": 19}}
  "to_rgb565": {"cycles": {"cortex_m33": 16.0}, "cycles_per_firing": {"cortex_m33": 23}}
  "window": {"cycles": {"cortex_m33": 6.0}, "cycles_per_firing": {"cortex_m33": 28}}
