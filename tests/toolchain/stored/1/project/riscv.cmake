# Cross-compiles for QEMU's RISC-V virt machine.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER riscv64-unknown-elf-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS_INIT "-O2 -march=rv32im -misa-spec=2.2 -mabi=ilp32 -mcmodel=medany -msmall-data-limit=0 -ffreestanding")
set(CMAKE_EXE_LINKER_FLAGS_INIT -nostdlib)
set(CMAKE_C_STANDARD_LIBRARIES -lgcc)
set(PORT riscv-virt CACHE STRING "")
