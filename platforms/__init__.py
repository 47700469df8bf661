"""The machine model and the shipped platforms. Internal.

`toolchain.formats.yaml.platform` reads a platform's file into the `Machine` of `model.py`.
"""
