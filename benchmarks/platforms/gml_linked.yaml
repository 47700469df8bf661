# The illustrative chip gml in version 2 of the format, and with a link between its cores.
version: 2
name: gml_linked
clock: 500 MHz

cores:
  - type: vector
    count: 8
    speedup: 8
    dma_channels: 2

memories:
  program:  {size: 16 KiB, per: core, cores: [vector], holds: [code]}
  data:     {size: 128 KiB, per: core, cores: [vector], holds: [buffers]}
  external: {size: 256 MiB, bandwidth: 16 B/cycle, holds: [io, frames, constants, programs]}

links:
  - {between: [external, program], bandwidth: 16 B/cycle, latency: 100 cycles, burst: 64 B}
  - {between: [external, data], bandwidth: 16 B/cycle, latency: 100 cycles, burst: 64 B}
  - {between: [data, data], bandwidth: 16 B/cycle, latency: 10 cycles, burst: 8 B}  # what gml lacks
