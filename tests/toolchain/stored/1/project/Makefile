# `make run` builds and runs on this computer; `make run TC_PORT=riscv-virt` does so on QEMU.
TC_APP = edges.yaml
TC_PLATFORM = riscv_virt
TC_PORT = posix
TC_DEADLINE = 33ms
TC_DIR = build/$(TC_PORT)
CFLAGS = -std=c99 -O2 -Wall -Wextra -Werror

ifeq ($(TC_PORT),riscv-virt)
CC = riscv64-unknown-elf-gcc
CFLAGS += -march=rv32im -misa-spec=2.2 -mabi=ilp32 -mcmodel=medany -msmall-data-limit=0 -ffreestanding
LDLIBS = -nostdlib -Wl,--gc-sections -T $(TC_DIR)/tc_blocks.ld -T $(TC_DIR)/tc_port.ld -lgcc
RUN = qemu-system-riscv32 -machine virt -smp 8 -bios none -nic none -display none -monitor none -serial stdio -kernel
else
LDLIBS = -pthread
endif

include $(shell toolchain integration make)

$(TC_DIR)/edges: $(TC_OBJECTS) $(TC_MAIN)
	$(CC) $(CFLAGS) $^ $(LDLIBS) -o $@

run: $(TC_DIR)/edges
	$(RUN) $<

clean:
	rm -rf build

.PHONY: run clean
