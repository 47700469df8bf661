# An illustrative vision multiprocessor, in the spirit of the target in "Multilevel Acyclic Hypergraph
# Partitioning" (Popp et al.). That chip's real figures are not public: none of these describes a real chip.
version: 1
name: gml
clock: 500 MHz

cores:
  - type: vector
    count: 8
    speedup: 8
    program_memory: 16 KiB
    data_memory: 128 KiB
    dma_channels: 2

external_memory:
  size: 256 MiB
  bandwidth: 16 B/cycle
  latency: 100 cycles
  burst: 64 B
