"""Int8 TensorFlow Lite networks as applications. Start reading at `app.py`.

1. `network.py` reads the file into tensors and layers.
2. `folding.py` works out the layers on constants, and `dilations.py` finds dilated convolutions.
3. `operators.py` hands each layer to its function in `layers/`, which adds nodes of the library's `nn_` kernels.
4. `building/` keeps track of the streams, and writes the keys of an application file.

`fixed_point.py` and `curves.py` have the arithmetic that is done ahead.
"""
