# Included by toolchain_add_app. In a Pico SDK project, the SDK brings the start-up code, the linker script and the C
# library. Its libraries carry their sources, so the firmware takes only their headers, and passes the rest on.
if(TARGET pico_multicore)
  if(NOT PICO_RP2350)
    message(FATAL_ERROR "toolchain_add_app(${target}): the port rp2350 needs an RP2350, as with -DPICO_BOARD=pico2")
  endif()
  set(scripts)
  set(optional_flags)
  list(FILTER sources EXCLUDE REGEX "/tc_([A-Za-z0-9_]+_)?routines\\.c$")
  list(APPEND port_definitions TC_IN_PICO_SDK)
  list(APPEND port_libraries PRIVATE pico_stdlib_headers pico_multicore_headers hardware_dma_headers)
  list(APPEND port_libraries INTERFACE pico_stdlib pico_multicore hardware_dma)
  foreach(function flash_safe_execute multicore_launch_core1 multicore_launch_core1_with_stack multicore_launch_core1_raw)
    list(APPEND port_libraries "-Wl,--wrap=${function}")  # tc_sdk.c says why
  endforeach()
  if(TC_MAIN)
    list(APPEND port_definitions TC_STARTS_STDIO)
    set_property(SOURCE "${folder}/tc_main.c" APPEND PROPERTY COMPILE_OPTIONS -ffreestanding)  # it has no files
  endif()
endif()
