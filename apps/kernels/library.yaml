# The kernels that every application can use, with their variants and their measured costs.
# Each family has a folder with its YAML and its C, and in that a folder for each instruction set.
# include/ has the headers that they share.
version: 1
include:
  - costs.yaml
  - costs_vexriscv.yaml
  - costs_cortex_m33.yaml
  - costs_cortex_m55.yaml
  - costs_ri5cy.yaml
  - costs_front_end.yaml
  - costs_front_end_vexriscv.yaml
  - costs_front_end_cortex_m33.yaml
  - costs_front_end_cortex_m55.yaml
  - costs_front_end_ri5cy.yaml
  - network.yaml
  - image/kernels.yaml
  - image/pixels.yaml
  - image/arm_dsp/variants.yaml
  - image/arm_mve/variants.yaml
  - audio/kernels.yaml
  - audio/signals.yaml
  - audio/arm_dsp/variants.yaml
  - audio/arm_mve/variants.yaml
