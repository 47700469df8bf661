# Measured by `toolchain calibrate` on the 'riscv-virt' port. Unit: 'RV32IM instructions on QEMU, not cycles'.
version: 1
costs:
  "convolve": {"code": 1100, "stack": 128, "cycles": 1.04, "cycles_per_firing": 315}
  "dilate": {"code": 500, "stack": 32, "cycles": 23.36, "cycles_per_firing": 57}
  "erode": {"code": 500, "stack": 32, "cycles": 23.37, "cycles_per_firing": 56}
  "features_to_int8": {"code": 128, "stack": 0, "cycles": 11.99, "cycles_per_firing": 21}
  "fft": {"code": 8648, "stack": 480, "cycles": 48.26, "cycles_per_firing": 2439}
  "fir": {"code": 592, "stack": 64, "cycles": 10.46, "cycles_per_firing": 0}
  "from_floats": {"code": 2092, "stack": 80, "cycles": 194.51, "cycles_per_firing": 50}
  "from_rgb565": {"code": 132, "stack": 0, "cycles": 17.0, "cycles_per_firing": 18}
  "from_yuyv": {"code": 516, "stack": 16, "cycles": 33.27, "cycles_per_firing": 31}
  "grey_from_yuyv": {"code": 60, "stack": 0, "cycles": 5.0, "cycles_per_firing": 12}
  "ifft": {"code": 10104, "stack": 496, "cycles": 50.5, "cycles_per_firing": 5879}
  "magnitude": {"code": 2788, "stack": 80, "cycles": 363.73, "cycles_per_firing": 0}
  "sum_above": {"code": 116, "stack": 0, "cycles": 5.24, "cycles_per_firing": 0}
  "median": {"code": 652, "stack": 32, "cycles": 73.98, "cycles_per_firing": 123}
  "overlap": {"code": 152, "stack": 0, "cycles": 5.0, "cycles_per_firing": 45}
  "resize": {"code": 500, "stack": 48, "cycles": 23.34, "cycles_per_firing": 74}
  "resize_area": {"code": 656, "stack": 48, "cycles": 0.73, "cycles_per_firing": 203}
  "speech_features": {"code": 7494, "stack": 160, "cycles": 54890.91, "cycles_per_firing": 0}
  "to_floats": {"code": 1592, "stack": 64, "cycles": 156.0, "cycles_per_firing": 26}
  "to_grey": {"code": 120, "stack": 0, "cycles": 14.0, "cycles_per_firing": 18}
  "to_rgb565": {"code": 144, "stack": 0, "cycles": 18.0, "cycles_per_firing": 20}
  "window": {"code": 1332, "stack": 64, "cycles": 115.59, "cycles_per_firing": 0}
