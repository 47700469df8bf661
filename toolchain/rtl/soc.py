"""Four tiles on one external memory. A tile is a VexRiscv core with its program memory, data memory and DMA engine."""

from pathlib import Path
from types import SimpleNamespace

import pythondata_cpu_vexriscv
from litedram.core import LiteDRAMCore
from litedram.frontend.wishbone import LiteDRAMWishbone2Native
from litedram.modules import MT48LC16M16
from litedram.phy.model import SDRAMPHYModel
from litex.gen.fhdl.verilog import convert
from litex.soc.interconnect import wishbone
from migen import C, ClockDomain, ClockSignal, If, Instance, Module, Signal

from toolchain.rtl.buses import WORD_BITS, WORD_BYTES, Ram, Router, new_bus
from toolchain.rtl.dma import BurstLimit, DmaEngine
from toolchain.rtl.machines import CORES, DATA, DMA, HERTZ, HOST, MAILBOX, PROGRAM, Design, Region

# RV32IM, with a direct-mapped instruction cache of 4 KiB.
CORE_SOURCE = Path(pythondata_cpu_vexriscv.data_location) / "VexRiscv_Full.v"


def _core(instructions: wishbone.Interface, data: wishbone.Interface, start: int, reset: Signal) -> Instance:
    pins: dict[str, Signal] = {}
    for name, bus in (("iBus", instructions), ("dBus", data)):
        outputs = {"CYC": bus.cyc, "STB": bus.stb, "WE": bus.we, "ADR": bus.adr, "SEL": bus.sel, "DAT_MOSI": bus.dat_w}
        inputs = {"DAT_MISO": bus.dat_r, "ACK": bus.ack, "ERR": bus.err}
        pins |= {f"o_{name}Wishbone_{pin}": signal for pin, signal in outputs.items()}
        pins |= {f"i_{name}Wishbone_{pin}": signal for pin, signal in inputs.items()}
    return Instance(
        "VexRiscv",
        i_clk=ClockSignal(),
        i_reset=reset,
        i_externalResetVector=C(start, WORD_BITS),
        i_timerInterrupt=0,
        i_softwareInterrupt=0,
        i_externalInterruptArray=C(0, WORD_BITS),
        **pins,
    )


class _Tile(Module):
    def __init__(self, number: int, external: Region, reset: Signal) -> None:
        self.to_mailbox = new_bus()
        self.to_host = new_bus()
        instructions = new_bus()
        data = new_bus()
        self.specials += _core(instructions, data, external.base, reset)
        program_ram = Ram(PROGRAM)
        data_ram = Ram(DATA)
        dma = DmaEngine(number)
        self.submodules += program_ram, data_ram, dma

        far_instructions, far_data, far_reading, far_writing = (new_bus() for _ in range(4))
        reachable_data = [
            (PROGRAM, program_ram.port(read_only=True)),
            (DATA, data_ram.port()),
            (external, far_data),
            (MAILBOX, self.to_mailbox),
            (DMA, dma.registers),
            (HOST, self.to_host),
        ]
        self.routers = [
            Router(instructions, [(PROGRAM, program_ram.port(read_only=True)), (external, far_instructions)]),
            Router(data, reachable_data),
            Router(dma.reading, [(DATA, data_ram.port(read_only=True)), (external, far_reading)]),
            Router(dma.writing, [(PROGRAM, program_ram.port()), (DATA, data_ram.port()), (external, far_writing)]),
        ]
        limits = [BurstLimit(far_reading), BurstLimit(far_writing)]
        self.submodules += [*self.routers, *limits]
        self.to_external = [far_instructions, far_data, *(limit.bus for limit in limits)]


class _Sdram(Module):
    """An SDRAM of two chips of 16 bits side by side, at the cores' clock."""

    def __init__(self, base: int) -> None:
        self.bus = new_bus()
        chip = MT48LC16M16(HERTZ, "1:1")
        phy = SDRAMPHYModel(chip, data_width=WORD_BITS, clk_freq=HERTZ)
        controller = LiteDRAMCore(phy, chip.geom_settings, chip.timing_settings, HERTZ)
        bridge = LiteDRAMWishbone2Native(self.bus, controller.crossbar.get_port(), base_address=base)
        self.submodules += phy, controller, bridge


class _HostPins(Module):
    """The pins that harness.cpp sees. Every input goes straight into a register, which spares Verilator much work."""

    def __init__(self, routers: list[Router]) -> None:
        self.all: set[Signal] = set()
        self.cores_are_held = Signal(reset=1)
        self.sync += self.cores_are_held.eq(~self._pin("run_cores"))
        self.from_cores = self._calls()
        self.to_external = self._accesses()
        is_lost = self._pin("is_lost")
        stray = self._pin("stray_address", WORD_BITS)
        self.sync += [If(router.is_lost, is_lost.eq(1), stray.eq(router.stray)) for router in routers]

    def _pin(self, name: str, bits: int = 1) -> Signal:
        pin = Signal(bits, name_override=name)
        self.all.add(pin)
        return pin

    def _calls(self) -> wishbone.Interface:
        """Return the bus of the host's registers. A core that touches one stalls until the host answers."""
        bus = new_bus()
        self.comb += [
            self._pin("is_called").eq(bus.cyc & bus.stb & ~bus.ack),
            self._pin("call_register", (HOST.size // WORD_BYTES - 1).bit_length()).eq(bus.adr),
            self._pin("call_value", WORD_BITS).eq(bus.dat_w),
        ]
        self.sync += [bus.ack.eq(self._pin("is_answered")), bus.dat_r.eq(self._pin("answer", WORD_BITS))]
        return bus

    def _accesses(self) -> wishbone.Interface:
        """Return the bus on which the host reads or writes a word of the external memory, as a debugger would."""
        bus = new_bus()
        lanes = self._pin("lanes_to_write", WORD_BYTES)
        begin = [
            bus.cyc.eq(1),
            bus.adr.eq(self._pin("word_address", len(bus.adr))),
            bus.dat_w.eq(self._pin("word_to_write", WORD_BITS)),
            bus.sel.eq(lanes),
            bus.we.eq(lanes != 0),
        ]
        end = [bus.cyc.eq(0), self._pin("word_read", WORD_BITS).eq(bus.dat_r)]
        self.sync += [If(self._pin("begins_access"), *begin), If(bus.ack, *end)]
        self.comb += [bus.stb.eq(bus.cyc), self._pin("is_accessing").eq(bus.cyc)]
        return bus


class _Soc(Module):
    def __init__(self, design: Design) -> None:
        self.clock_domains.cd_sys = ClockDomain("sys", reset_less=True)  # registers start at their reset values
        reset = Signal()
        tiles = [_Tile(number, design.external, reset) for number in range(CORES)]
        host = _HostPins([router for tile in tiles for router in tile.routers])
        mailbox = Ram(MAILBOX)
        memory = _Sdram(design.external.base) if design.has_sdram else Ram(design.external)
        self.submodules += [*tiles, host, mailbox, memory]
        self.comb += reset.eq(host.cores_are_held)
        self.pins = {self.cd_sys.clk, *host.all}

        masters = [*(bus for tile in tiles for bus in tile.to_external), host.to_external]
        self.submodules += [
            wishbone.Arbiter(masters, memory.bus if design.has_sdram else memory.port()),
            wishbone.Arbiter([tile.to_mailbox for tile in tiles], mailbox.port()),
            wishbone.Arbiter([tile.to_host for tile in tiles], host.from_cores),
        ]


def verilog(design: Design) -> str:
    """Return the Verilog of the module `soc`, without the core's."""
    soc = _Soc(design)
    no_fpga = SimpleNamespace(device="simulation")
    return str(convert(soc, ios=soc.pins, name="soc", platform=no_fpga, regular_comb=True).main_source)
