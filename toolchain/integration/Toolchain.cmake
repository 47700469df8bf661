# toolchain_add_app(<target> APP <app> PLATFORM <platform> | MAPPING <mapping.json>
#                   [PORT <port>] [DEADLINE <time>] [DEFINE <name=value>...] [OPTIONS <flag>...]
#                   [MAIN] [CHECK_SIZES])
#
# Adds an object library with the firmware. MAIN adds a main(); CHECK_SIZES links with tc_blocks.ld, as does
# any port that has a linker script. Needs CMake 3.20.
include_guard(GLOBAL)
find_program(TOOLCHAIN_EXECUTABLE toolchain REQUIRED NO_CMAKE_FIND_ROOT_PATH)
cmake_policy(PUSH)
cmake_policy(VERSION 3.20)

# Sets the variable `key` to the list that a JSON object has under that key.
function(_toolchain_json_list json key)
  set(items)
  string(JSON count LENGTH "${json}" ${key})
  while(count GREATER 0)
    math(EXPR count "${count} - 1")
    string(JSON item GET "${json}" ${key} ${count})
    list(PREPEND items "${item}")
  endwhile()
  set(${key} "${items}" PARENT_SCOPE)
endfunction()

function(toolchain_add_app target)
  cmake_parse_arguments(PARSE_ARGV 1 TC "MAIN;CHECK_SIZES" "APP;PLATFORM;MAPPING;PORT;DEADLINE" "DEFINE;OPTIONS")
  if(TC_UNPARSED_ARGUMENTS OR NOT ((DEFINED TC_APP AND DEFINED TC_PLATFORM) OR DEFINED TC_MAPPING))
    message(FATAL_ERROR "toolchain_add_app(${target}): give APP and PLATFORM, or MAPPING, and only known keywords")
  endif()
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}_firmware")
  set(command "${TOOLCHAIN_EXECUTABLE}" build "${TC_APP}${TC_MAPPING}" -o "${folder}" ${TC_OPTIONS})
  foreach(option PLATFORM PORT DEADLINE DEFINE)
    string(TOLOWER "--${option}" flag)
    foreach(value IN LISTS TC_${option})
      list(APPEND command "${flag}" "${value}")
    endforeach()
  endforeach()

  # Which C files there are depends on the YAML, so a change to that also configures again.
  execute_process(COMMAND ${command} --list --json WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
                  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
  foreach(key sources headers scripts inputs)
    _toolchain_json_list("${listing}" ${key})
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${inputs})
  if(TC_MAIN)
    list(APPEND sources "${folder}/tc_main.c")
  endif()

  # Unchanged sources keep their times, so the stamp is the only true output.
  add_custom_command(
    OUTPUT "${folder}/firmware.stamp"
    BYPRODUCTS ${sources} ${headers} ${scripts} "${folder}/tc_blocks.ld"
    COMMAND ${command}
    DEPFILE "${folder}/firmware.d"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Generating firmware for ${target}"
    VERBATIM)
  add_custom_target(${target}_generate DEPENDS "${folder}/firmware.stamp")

  add_library(${target} OBJECT ${sources})
  add_dependencies(${target} ${target}_generate)
  target_include_directories(${target} PUBLIC "${folder}")
  target_compile_features(${target} PUBLIC c_std_99)
  target_compile_options(${target} PRIVATE -fno-strict-aliasing -ffunction-sections -fdata-sections)
  if(TC_CHECK_SIZES OR scripts)
    list(PREPEND scripts "${folder}/tc_blocks.ld")
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_DEPENDS ${scripts})
    list(TRANSFORM scripts PREPEND "-T")
    target_link_options(${target} INTERFACE ${scripts} -Wl,--gc-sections)
  endif()
  if(NOT DEFINED TC_PORT OR TC_PORT STREQUAL "posix")
    find_package(Threads REQUIRED)
    target_link_libraries(${target} PUBLIC Threads::Threads m)
  endif()
endfunction()

cmake_policy(POP)
