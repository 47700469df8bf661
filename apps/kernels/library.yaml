# The kernels that every application can use, with their measured costs.
# Each family has a folder with its YAML and its C. include/ has the headers that they share.
version: 1
include: [costs.yaml, costs_vexriscv.yaml, network.yaml, image/kernels.yaml, audio/kernels.yaml]
