# Measured by `toolchain calibrate` on the 'riscv-virt' port. Unit: 'RV32IM instructions on QEMU, not cycles'.
version: 1
costs:
  "add": {"code": 176, "cycles": 8.0, "cycles_per_firing": 129}
  "bandpass": {"code": 424, "cycles": 21.0, "cycles_per_firing": 156}
  "blur_h": {"code": 196, "cycles": 12.0, "cycles_per_firing": 88}
  "blur_v": {"code": 224, "cycles": 15.0, "cycles_per_firing": 162}
  "corner_response": {"code": 252, "cycles": 19.0, "cycles_per_firing": 165}
  "down_h": {"code": 236, "cycles": 17.0, "cycles_per_firing": 86}
  "down_v": {"code": 268, "cycles": 19.0, "cycles_per_firing": 196}
  "grey": {"code": 184, "cycles": 13.0, "cycles_per_firing": 98}
  "local_maxima": {"code": 368, "cycles": 30.76, "cycles_per_firing": 183}
  "mix": {"code": 204, "cycles": 10.0, "cycles_per_firing": 132}
  "multiply": {"code": 236, "cycles": 11.0, "cycles_per_firing": 145}
  "narrow": {"code": 184, "cycles": 11.0, "cycles_per_firing": 95}
  "recolour": {"code": 328, "cycles": 56.25, "cycles_per_firing": 165}
  "remap": {"code": 380, "cycles": 28.0, "cycles_per_firing": 144}
  "scale": {"code": 216, "cycles": 9.0, "cycles_per_firing": 113}
  "sharpen": {"code": 264, "cycles": 13.0, "cycles_per_firing": 149}
  "sobel": {"code": 388, "cycles": 47.0, "cycles_per_firing": 192}
  "subtract": {"code": 176, "cycles": 8.0, "cycles_per_firing": 129}
  "up_h": {"code": 272, "cycles": 8.0, "cycles_per_firing": 107}
  "up_v": {"code": 272, "cycles": 10.0, "cycles_per_firing": 190}
  "weight": {"code": 324, "cycles": 17.48, "cycles_per_firing": 165}
  "widen": {"code": 136, "cycles": 6.0, "cycles_per_firing": 93}
