# yaml-language-server: $schema=platform.schema.json
version: 1
clock: 400 MHz

cores:
  - {type: core, count: 4, program_memory: 16 KiB, data_memory: 64 KiB, dma_channels: 2}

external_memory:
  size: 64 MiB
  bandwidth: 1.6 GB/s
  latency: 80 cycles
  burst: 32 B
