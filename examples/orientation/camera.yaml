# A camera's pipeline and a network as one application, so that the picture need never leave the core between them.
# The network scores which way the edges mostly run: horizontal, vertical, rising or falling. Its weights are Sobel filters, not trained.
version: 1
name: camera_and_network

inputs:
  mosaic: {type: u16, width: 96, lines: 96}

constants:
  curve: {type: u8, width: 1024, lines: 1, formula: "round(255 * (x / 1023) ** 0.45)"}

nodes:
  - {name: linear, kernel: black_level, in: mosaic, args: {level: 256}}
  - {name: rgb, kernel: demosaic, in: linear}
  - {name: image, kernel: tone_curve, in: [rgb, curve]}
  - {name: scores, network: orientation.tflite, in: image}

outputs: [scores]
