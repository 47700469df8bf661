compiler: riscv64-unknown-elf-gcc
flags: [-O2, -march=rv32im, -misa-spec=2.2, -mabi=ilp32, -mcmodel=medany, -msmall-data-limit=0, -ffreestanding]
link_flags: [-nostdlib, "-Wl,--gc-sections", -T, tc_blocks.ld, -T, tc_port.ld, -lgcc]
run: [qemu-system-riscv32, -machine, virt, -smp, "{cores}", -m, "{megabytes}", -bios, none, -nic, none,
      -display, none, -monitor, none, -serial, stdio, -kernel, "{image}"]
profile_flags: [-icount, shift=0]
counter: RV32IM instructions on QEMU, not cycles
