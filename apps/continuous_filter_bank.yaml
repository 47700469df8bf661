# The octave equaliser of filter_bank.yaml for audio of any length: its filters go on from frame to frame.
version: 1
name: continuous_filter_bank

params: {BANDS: 6, BLOCK: 256, BLOCKS: 188, RATE: 48000, TOP: 12000}

inputs:
  samples: {type: i16, width: BLOCK, lines: BLOCKS}

nodes:
  - for: {b: 0..BANDS-1}
    nodes:
      - name: "first{b}"
        kernel: continuous_bandpass
        in: samples
        args: &band  # a resonator with Q = 1; 16384 stands for 1.0
          b0: round(16384 * sin(2*pi * TOP / 2**b / RATE) / (2 + sin(2*pi * TOP / 2**b / RATE)))
          a1: round(-65536 * cos(2*pi * TOP / 2**b / RATE) / (2 + sin(2*pi * TOP / 2**b / RATE)))
      - {name: "second{b}", kernel: continuous_bandpass, in: "first{b}", args: *band}
      - {name: "band{b}", kernel: scale, in: "second{b}", args: {gain: 96 + 16 * b}}
  - {name: mix1, kernel: mix, in: [band0, band1]}
  - {for: {b: 2..BANDS-1}, name: "mix{b}", kernel: mix, in: ["mix{b-1}", "band{b}"]}

outputs: ["mix{BANDS-1}"]
