# The cycle-true machine: four VexRiscv cores and an SRAM, in Verilator. See docs/guides/platforms.md.
# Its times and `runtime.code` are measured by `toolchain probe` on the 'vex4' port. Unit: 'cycles'.
# With them, the simulator's worst errors on the probes are: runtime 4.0%, memory 3.7%, cache 3.1%.
version: 1
name: vex4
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
  size: 4 MiB
  bandwidth: 1.94 B/cycle
  latency: 6 cycles
  burst: 4 B
  write_bandwidth: 1.95 B/cycle
  arbitration: 64 B
runtime:
  code: 2896 B
  glue: 128 B
  stack: 1 KiB
  step: 36 cycles
  dma_setup: 99 cycles
  dma_turn: 73 cycles
  port: 31 cycles
  seek: 150 cycles
  line: 55 cycles
  tick: 17 cycles
  poll: 10 cycles
  run: 138 cycles
  prepare: 236 cycles
  prepare_dma: 514 cycles
  prepare_port: 143 cycles
  fill: 10 cycles
  merge: 22 cycles
  launch: 479 cycles
  uncached_tables: true
