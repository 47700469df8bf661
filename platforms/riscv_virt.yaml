# QEMU's RISC-V `virt` machine as the riscv-virt port uses it. A cycle here is one instruction.
# QEMU has no timing and no private memories: the sizes are gml's, and the rates are placeholders.
version: 1
name: riscv_virt
clock: 100 MHz
cores:
  - {type: hart, count: 8, program_memory: 16 KiB, data_memory: 128 KiB, dma_channels: 2}
external_memory: {size: 256 MiB, bandwidth: 16 B/cycle, latency: 0 cycles, burst: 64 B}
runtime:
  dma_setup: 0 cycles  # the port copies in software, and measurements leave that out
  prepare: 300 cycles  # measured, on runs of a few lines
