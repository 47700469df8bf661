# Measured by `toolchain calibrate` on the 'pulp' port. Unit: 'cluster cycles on GVSoC'.
version: 1
costs:
  "convolve": {"cycles": {"ri5cy": 1.39}, "cycles_per_firing": {"ri5cy": 729}}
  "dilate": {"cycles": {"ri5cy": 33.97}, "cycles_per_firing": {"ri5cy": 181}}
  "erode": {"cycles": {"ri5cy": 33.97}, "cycles_per_firing": {"ri5cy": 180}}
  "features_to_int8": {"cycles": {"ri5cy": 40.05}, "cycles_per_firing": {"ri5cy": 84}}
  "fft": {"cycles": {"ri5cy": 81.09}, "cycles_per_firing": {"ri5cy": 10890}}
  "fir": {"cycles": {"ri5cy": 12.44}, "cycles_per_firing": {"ri5cy": 0}}
  "from_floats": {"cycles": {"ri5cy": 318.11}, "cycles_per_firing": {"ri5cy": 1003}}
  "from_rgb565": {"cycles": {"ri5cy": 18.99}, "cycles_per_firing": {"ri5cy": 59}}
  "from_yuyv": {"cycles": {"ri5cy": 38.96}, "cycles_per_firing": {"ri5cy": 139}}
  "grey_from_yuyv": {"cycles": {"ri5cy": 7.0}, "cycles_per_firing": {"ri5cy": 25}}
  "ifft": {"cycles": {"ri5cy": 85.19}, "cycles_per_firing": {"ri5cy": 17392}}
  "magnitude": {"cycles": {"ri5cy": 642.48}, "cycles_per_firing": {"ri5cy": 673}}
  "sum_above": {"cycles": {"ri5cy": 7.29}, "cycles_per_firing": {"ri5cy": 0}}
  "median": {"cycles": {"ri5cy": 106.67}, "cycles_per_firing": {"ri5cy": 276}}
  "overlap": {"cycles": {"ri5cy": 7.0}, "cycles_per_firing": {"ri5cy": 88}}
  "resize": {"cycles": {"ri5cy": 28.23}, "cycles_per_firing": {"ri5cy": 428}}
  "resize_area": {"cycles": {"ri5cy": 1.35}, "cycles_per_firing": {"ri5cy": 674}}
  "speech_features": {"cycles": {"ri5cy": 109954.31}, "cycles_per_firing": {"ri5cy": 0}}
  "to_floats": {"cycles": {"ri5cy": 244.52}, "cycles_per_firing": {"ri5cy": 609}}
  "to_grey": {"cycles": {"ri5cy": 18.99}, "cycles_per_firing": {"ri5cy": 40}}
  "to_rgb565": {"cycles": {"ri5cy": 19.97}, "cycles_per_firing": {"ri5cy": 59}}
  "window": {"cycles": {"ri5cy": 139.27}, "cycles_per_firing": {"ri5cy": 217}}
