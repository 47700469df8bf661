# Histogram equalisation. The lookup needs the whole histogram first, so the image is read twice.
version: 1
name: equalise

params: {W: 1920, H: 1080}

inputs:
  image: {type: u8, width: W, lines: H}

nodes:
  - {name: bins, kernel: histogram, in: image}
  - {name: table, kernel: equalising_table, in: bins}
  - {name: result, kernel: lookup, in: [image, table]}

outputs: [result]
