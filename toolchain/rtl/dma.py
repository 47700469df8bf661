"""A core's DMA engine: LiteX's reader and writer, back to back, which copy words.

The wiring round them lets a core queue transfers and wait for them by tag, shifts the bytes into place where source and
target are differently aligned, and lets go of the bus after every burst.
"""

from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
from litex.soc.interconnect import stream, wishbone
from migen import READ_FIRST, Array, Case, Cat, If, Memory, Module, Mux, Signal

from toolchain.rtl.buses import WORD_BITS, WORD_BYTES, new_bus

_QUEUE_DEPTH = 64  # transfers; a core that starts one more is stalled
_BURST_BITS = 4  # a burst ends at each multiple of 16 words, which is what the reader's FIFO holds
_TAG_BITS = 8
_ALL_LANES = 0b1111

# The registers, by word. Each tag has one more after these: write the bytes to start, and read whether it is busy.
_SOURCE = 0
_TARGET = 1
_CORE_NUMBER = 2


class _Registers(Module):
    """The registers of a DMA engine.

    Transfers end in order, so a tag is busy until as many have ended as had begun with its last.
    """

    def __init__(self, core: int, queue: stream.Endpoint, has_ended: Signal) -> None:
        self.bus = bus = new_bus()
        begun = Signal(WORD_BITS)
        ended = Signal(WORD_BITS)
        tickets = Memory(WORD_BITS, 2**_TAG_BITS)
        ticket = tickets.get_port(write_capable=True, mode=READ_FIRST)
        self.specials += tickets, ticket

        is_asked = bus.cyc & bus.stb & ~bus.ack
        index = bus.adr[:_TAG_BITS]
        is_tag = bus.adr[_TAG_BITS]
        self.comb += [
            queue.size.eq(bus.dat_w),
            queue.valid.eq(is_asked & bus.we & is_tag & (bus.dat_w != 0)),
            ticket.adr.eq(index),
            ticket.dat_w.eq(begun + 1),
            ticket.we.eq(queue.valid & queue.ready),
            If(is_tag, bus.dat_r.eq(ticket.dat_r > ended)).Elif(index == _CORE_NUMBER, bus.dat_r.eq(core)),
        ]
        addresses = {_SOURCE: queue.source.eq(bus.dat_w), _TARGET: queue.target.eq(bus.dat_w)}
        self.sync += [
            bus.ack.eq(is_asked & (~queue.valid | queue.ready)),
            If(is_asked & bus.we & ~is_tag, Case(index, addresses)),
            If(ticket.we, begun.eq(begun + 1)),
            If(has_ended, ended.eq(ended + 1)),
        ]


class _Shifter(Module):
    """A shifter, which makes each word of the target from two neighbours of the source."""

    def __init__(self, words: stream.Endpoint, shifted: stream.Endpoint, job: stream.Endpoint, is_on: Signal) -> None:
        previous = Signal(WORD_BITS)
        has_previous = Signal()
        has_had_all = Signal()  # the target may still lack one word, which `previous` holds
        lag = Signal(2)  # bytes
        pair = Cat(previous, words.data)
        choices = Array(pair[8 * first : 8 * first + WORD_BITS] for first in range(WORD_BYTES, 0, -1))
        is_priming = (job.source[:2] > job.target[:2]) & ~has_previous
        self.comb += [
            lag.eq(job.target[:2] - job.source[:2]),
            shifted.data.eq(choices[lag]),
            shifted.valid.eq((words.valid & ~is_priming) | has_had_all),
            words.ready.eq(shifted.ready | is_priming),
        ]
        self.sync += [
            If(words.valid & words.ready, previous.eq(words.data), has_previous.eq(1), has_had_all.eq(words.last)),
            If(~is_on, has_previous.eq(0), has_had_all.eq(0)),
        ]


class DmaEngine(Module):
    def __init__(self, core: int) -> None:
        self.reading = new_bus()
        self.writing = new_bus()
        whole_words = new_bus()
        reader = WishboneDMAReader(self.reading, endianness="big")  # which leaves the bytes as they are
        writer = WishboneDMAWriter(whole_words, endianness="big")
        reader.add_ctrl()
        writer.add_ctrl(ready_on_idle=0)
        queue = stream.SyncFIFO([(field, WORD_BITS) for field in ("source", "target", "size")], _QUEUE_DEPTH)
        job = queue.source
        registers = _Registers(core, queue.sink, writer.done)
        self.registers = registers.bus
        self.submodules += reader, writer, queue, registers, _Shifter(reader.source, writer.sink, job, writer.enable)

        for half, address in ((reader, job.source), (writer, job.target)):
            self.comb += [
                half.base.eq(address),
                half.length.eq(address[:2] + job.size + WORD_BYTES - 1),
                half.enable.eq(job.valid & ~writer.done),
            ]
        self.comb += job.ready.eq(writer.done)

        # The first and the last word may hold bytes that are someone else's.
        last_byte = Signal(WORD_BITS)
        from_lane = Array(_ALL_LANES << lane & _ALL_LANES for lane in range(WORD_BYTES))
        up_to_lane = Array(_ALL_LANES >> (WORD_BYTES - 1 - lane) for lane in range(WORD_BYTES))
        first_lanes = Mux(whole_words.adr == job.target[2:], from_lane[job.target[:2]], _ALL_LANES)
        last_lanes = Mux(whole_words.adr == last_byte[2:], up_to_lane[last_byte[:2]], _ALL_LANES)
        self.comb += [
            last_byte.eq(job.target + job.size - 1),
            whole_words.connect(self.writing, omit={"sel"}),
            self.writing.sel.eq(first_lanes & last_lanes),
        ]


class BurstLimit(Module):
    """A gate that pauses for a cycle after each burst.

    LiteX's arbiter passes the bus on only when its owner does not ask for it.
    """

    def __init__(self, master: wishbone.Interface) -> None:
        self.bus = new_bus()
        is_pausing = Signal()
        self.sync += is_pausing.eq(master.ack & (master.adr[:_BURST_BITS] == 2**_BURST_BITS - 1))
        self.comb += [master.connect(self.bus, omit={"cyc"}), self.bus.cyc.eq(master.cyc & ~is_pausing)]
