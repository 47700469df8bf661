"""Firmware: the C for a plan, and what is done with it. Internal.

A plan goes through four folders, each of which uses only those before it:

- `emitting/` writes the C sources and the linker script. Start there.
- `building/` compiles and links them.
- `running/` executes the result on a port, and checks kernels for faults.
- `measuring/` times kernels and platforms on a port.

Two more folders hold C that is copied into every firmware. `runtime/` follows the emitted tables, and one of the
`ports/` ties it to a chip. `board_ports.py` reads a port's folder.
"""
