cmake_minimum_required(VERSION 3.20)
project(edges C)

execute_process(COMMAND toolchain integration cmake OUTPUT_VARIABLE plugin OUTPUT_STRIP_TRAILING_WHITESPACE
                COMMAND_ERROR_IS_FATAL ANY)
include("${plugin}")

set(PORT posix CACHE STRING "posix, or riscv-virt with -DCMAKE_TOOLCHAIN_FILE=riscv.cmake")
toolchain_add_app(firmware APP edges.yaml PLATFORM riscv_virt PORT ${PORT} DEADLINE 33ms MAIN)

add_executable(edges)
target_link_libraries(edges PRIVATE firmware)
