# A wake word, from the microphone's samples to yes or no. docs/guides/wake-word.md says where to get the network.
version: 1
name: wake_word
params:
  CUTOFF: 0.97  # these two come with the network
  WINDOW: 5
max_period: 30 ms

inputs:
  sound: {type: i16, width: 160, lines: 3}  # 30 ms at 16 kHz

nodes:
  - {name: features, kernel: speech_features, in: sound}
  - {name: quantised, kernel: features_to_int8, in: features}
  - {name: probability, network: okay_nabu.tflite, in: quantised}
  - {name: heard, kernel: sum_above, in: probability, args: {lines: WINDOW, threshold: floor(256 * CUTOFF * WINDOW)}}

outputs: [heard]
