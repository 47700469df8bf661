/* QEMU's virt machine starts all harts at the beginning of RAM, which it has zeroed. */
ENTRY(_start)
SECTIONS
{
    . = 0x80000000;
    .start : { KEEP(*(.text.start)) }
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
    . = ALIGN(4096);
    .data : { *(.data .data.* .sdata .sdata.*) }
    .bss : { *(.sbss .sbss.* .bss .bss.* COMMON) }
}
