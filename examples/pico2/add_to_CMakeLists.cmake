# Harris corners on a Raspberry Pi Pico 2. Add these lines to the CMakeLists.txt of your own Pico SDK project, after
# the SDK is initialised and your program is declared. Here that program is called `corners`, and main.c is its source.
execute_process(COMMAND toolchain integration cmake OUTPUT_VARIABLE plugin OUTPUT_STRIP_TRAILING_WHITESPACE
                COMMAND_ERROR_IS_FATAL ANY)
include("${plugin}")
toolchain_add_app(firmware APP harris PLATFORM rp2350 PORT rp2350 DEFINE W=160 H=120)
target_link_libraries(corners PRIVATE firmware)
