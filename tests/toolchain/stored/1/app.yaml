# The fast Local Laplacian filter (Paris, Hasinoff and Kautz; Aubry et al.), which raises local contrast without halos.
# The grey image is remapped around each of K intensities. The output's Laplacian pyramid takes each coefficient
# from the two remapped pyramids nearest to the image's own intensity there. Inside, 4096 stands for 1.0.
version: 1
name: local_laplacian

params:
  K: 7        # pyramid levels, and remapping functions
  W: 1920
  H: 1080
  ALPHA: 1.0  # how much detail to add; 0 leaves the image as it is

inputs:
  rgb: {type: u8x3, width: W, lines: H}

nodes:
  # The Gaussian pyramid of the grey image.
  - {name: grey0, kernel: grey, in: rgb}
  - for: {j: 1..K-1}
    nodes:
      - {name: "grey{j}_v", kernel: down_v, in: "grey{j-1}"}
      - {name: "grey{j}", kernel: down_h, in: "grey{j}_v"}

  - for: {k: 0..K-1}
    nodes:
      # The Gaussian pyramid of the image remapped around intensity k.
      - name: "gauss{k}_0"
        kernel: remap
        in: grey0
        args:
          centre: round(4096 * k / (K - 1))
          slope: round(4096 * (K - 1) / 3)
          gain: round(256 * ALPHA)
      - for: {j: 1..K-1}
        nodes:
          - {name: "gauss{k}_{j}_v", kernel: down_v, in: "gauss{k}_{j-1}"}
          - {name: "gauss{k}_{j}", kernel: down_h, in: "gauss{k}_{j}_v"}

      # Its Laplacian pyramid, whose last level is the Gaussian one.
      - for: {j: 0..K-2}
        nodes:
          - {name: "blur{k}_{j}_h", kernel: up_h, in: "gauss{k}_{j+1}", args: {width: ceil(W / 2**j)}}
          - {name: "blur{k}_{j}", kernel: up_v, in: "blur{k}_{j}_h", args: {lines: ceil(H / 2**j)}}
          - {name: "detail{k}_{j}", kernel: subtract, in: ["gauss{k}_{j}", "blur{k}_{j}"]}
          - name: "share{k}_{j}"
            kernel: weight
            in: ["detail{k}_{j}", "grey{j}"]
            args: {index: k, last: K - 1}
      - name: "share{k}_{K-1}"
        kernel: weight
        in: ["gauss{k}_{K-1}", "grey{K-1}"]
        args: {index: k, last: K - 1}

  # The output's Laplacian pyramid: the sum of the shares on each level.
  - for: {j: 0..K-1}
    nodes:
      - {name: "sum1_{j}", kernel: add, in: ["share0_{j}", "share1_{j}"]}
      - {for: {k: 2..K-1}, name: "sum{k}_{j}", kernel: add, in: ["sum{k-1}_{j}", "share{k}_{j}"]}

  # Collapse it, from the smallest level up.
  - for: {j: 0..K-2}
    nodes:
      - {if: j == K-2, name: "base{j}_h", kernel: up_h, in: "sum{K-1}_{j+1}", args: {width: ceil(W / 2**j)}}
      - {if: j < K-2, name: "base{j}_h", kernel: up_h, in: "image{j+1}", args: {width: ceil(W / 2**j)}}
      - {name: "base{j}", kernel: up_v, in: "base{j}_h", args: {lines: ceil(H / 2**j)}}
      - {name: "image{j}", kernel: add, in: ["base{j}", "sum{K-1}_{j}"]}

  - {name: result, kernel: recolour, in: [rgb, grey0, image0]}

outputs: [result]
