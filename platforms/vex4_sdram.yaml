# The cycle-true machine: four VexRiscv cores and SDRAM behind LiteDRAM's controller, in Verilator. See docs/guides/platforms.md.
# Its times and `runtime.code` are measured by `toolchain probe` on the 'vex4_sdram' port. Unit: 'cycles'.
# With them, the simulator's worst errors on the probes are: runtime 4.6%, memory 1.1%, cache 2.8%.
version: 1
name: vex4_sdram
clock: 100 MHz
cores:
- type: vexriscv
  count: 4
  speedup: 1
  dma_channels: 1
  program_memory: 16 KiB
  data_memory: 64 KiB
  instruction_cache:
    size: 4 KiB
    refill: 1.77 B/cycle
external_memory:
  size: 64 MiB
  bandwidth: 0.488 B/cycle
  latency: 9 cycles
  burst: 4 B
  write_bandwidth: 0.955 B/cycle
  arbitration: 64 B
  handover: 5.2 cycles
runtime:
  code: 2896 B
  glue: 128 B
  stack: 1 KiB
  step: 36 cycles
  dma_setup: 99 cycles
  dma_turn: 72 cycles
  port: 31 cycles
  seek: 150 cycles
  line: 55 cycles
  tick: 18 cycles
  poll: 10 cycles
  run: 81 cycles
  prepare: 238 cycles
  prepare_dma: 537 cycles
  prepare_port: 146 cycles
  fill: 10 cycles
  merge: 22 cycles
  launch: 1687 cycles
  uncached_tables: true
