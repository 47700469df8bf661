"""Int8 TensorFlow Lite networks as applications. Start reading at `app.py`.

1. `network.py` reads the file into tensors and layers.
2. `folding.py` works out the layers on constants, and `dilations.py` finds dilated convolutions.
3. `operators.py` hands each layer to its function in `layers/`, which adds nodes of the library's `nn_` kernels.
4. `builder.py` knows which streams hold each tensor, and is what a layer talks to. It puts off whatever only rearranges
   a tensor until a layer asks for that in certain lines. The streams and nodes themselves are in `../subgraphs/`.

For a `network` node, `feeding.py` connects the application's streams to the inputs.
`fixed_point.py` and `curves.py` have the arithmetic that is done ahead.
"""
