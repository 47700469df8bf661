# Measured by `toolchain calibrate` on the 'vex4' port. Unit: 'cycles'.
version: 1
costs:
  "convolve": {"cycles": {"vexriscv": 2.19}, "cycles_per_firing": {"vexriscv": 1044}}
  "dilate": {"cycles": {"vexriscv": 54.08}, "cycles_per_firing": {"vexriscv": 149}}
  "erode": {"cycles": {"vexriscv": 54.07}, "cycles_per_firing": {"vexriscv": 150}}
  "features_to_int8": {"cycles": {"vexriscv": 56.02}, "cycles_per_firing": {"vexriscv": 64}}
  "fft": {"cycles": {"vexriscv": 82.07}, "cycles_per_firing": {"vexriscv": 5224}}
  "fir": {"cycles": {"vexriscv": 15.32}, "cycles_per_firing": {"vexriscv": 0}}
  "from_floats": {"cycles": {"vexriscv": 309.99}, "cycles_per_firing": {"vexriscv": 490}}
  "from_rgb565": {"cycles": {"vexriscv": 26.0}, "cycles_per_firing": {"vexriscv": 56}}
  "from_yuyv": {"cycles": {"vexriscv": 52.73}, "cycles_per_firing": {"vexriscv": 91}}
  "grey_from_yuyv": {"cycles": {"vexriscv": 9.0}, "cycles_per_firing": {"vexriscv": 42}}
  "ifft": {"cycles": {"vexriscv": 86.83}, "cycles_per_firing": {"vexriscv": 14680}}
  "magnitude": {"cycles": {"vexriscv": 659.97}, "cycles_per_firing": {"vexriscv": 445}}
  "sum_above": {"cycles": {"vexriscv": 12.72}, "cycles_per_firing": {"vexriscv": 0}}
  "median": {"cycles": {"vexriscv": 159.1}, "cycles_per_firing": {"vexriscv": 291}}
  "overlap": {"cycles": {"vexriscv": 9.0}, "cycles_per_firing": {"vexriscv": 107}}
  "resize": {"cycles": {"vexriscv": 36.37}, "cycles_per_firing": {"vexriscv": 324}}
  "resize_area": {"cycles": {"vexriscv": 1.95}, "cycles_per_firing": {"vexriscv": 445}}
  "speech_features": {"cycles": {"vexriscv": 90216.02}, "cycles_per_firing": {"vexriscv": 0}}
  "to_floats": {"cycles": {"vexriscv": 234.0}, "cycles_per_firing": {"vexriscv": 341}}
  "to_grey": {"cycles": {"vexriscv": 26.0}, "cycles_per_firing": {"vexriscv": 51}}
  "to_rgb565": {"cycles": {"vexriscv": 31.0}, "cycles_per_firing": {"vexriscv": 59}}
  "window": {"cycles": {"vexriscv": 163.98}, "cycles_per_firing": {"vexriscv": 379}}
