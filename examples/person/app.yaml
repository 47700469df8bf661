# A person detector, from a camera's lines to two scores. docs/guides/person.md says where to get the network.
version: 1
name: person
params: {W: 320, H: 240}

inputs:
  camera: {type: u8x2, width: W, lines: H}  # YUYV

nodes:
  - {name: grey, kernel: grey_from_yuyv, in: camera}
  - {name: small, kernel: resize, in: grey, args: {width: 96, lines: 96}}
  - {name: scores, network: person_detect.tflite, in: small}

outputs: [scores]  # no person, and person
