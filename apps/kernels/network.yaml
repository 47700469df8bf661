# The layers of int8 networks, with their measured costs.
version: 1
include: [costs_network.yaml, costs_network_vexriscv.yaml, network/kernels.yaml]
