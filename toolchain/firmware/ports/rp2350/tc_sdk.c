/* In a Pico SDK project, on the Arm or the RISC-V cores. */
#include "tc_port.h"
#include "tc_runtime.h"

#ifdef TC_IN_PICO_SDK
#include <stdio.h>

#include "hardware/dma.h"
#include "hardware/sync.h"
#include "pico/multicore.h"
#include "pico/stdlib.h"

#define SPARE_STACK_BYTES 512 /* for the caller's frames, the port's, and interrupts */

#if TC_STACK_BYTES + SPARE_STACK_BYTES > PICO_STACK_SIZE
#error "core 0 runs its blocks on the SDK's stack, which is too small: raise PICO_STACK_SIZE with add_compile_definitions"
#endif

unsigned tc_claim_channel(void)
{
    return (unsigned)dma_claim_unused_channel(true);
}

static void (*second_core_function)(void);

static void start_second_core(void)
{
    multicore_lockout_victim_init(); /* so that flash_safe_execute() on core 0 can pause this core */
    second_core_function();
}

void tc_launch_second_core(void (*function)(void))
{
    static uint32_t stack[(TC_STACK_BYTES + SPARE_STACK_BYTES) / sizeof(uint32_t)] __attribute__((aligned(32)));
    second_core_function = function;
    multicore_launch_core1_with_stack(start_second_core, stack, sizeof stack);
}

/* Once pico_multicore is linked, the SDK's flash_safe_execute() refuses unless it can pause core 1, even if that still
 * waits in the boot ROM. So port.cmake has the linker pass four functions through here, to learn whether core 1 has been
 * launched. They are weak, since a program may hold several applications. */
#define WRAPPER __attribute__((weak))

static volatile bool is_second_core_launched;

void __real_multicore_launch_core1(void (*entry)(void));
void __real_multicore_launch_core1_with_stack(void (*entry)(void), uint32_t *stack, size_t bytes);
void __real_multicore_launch_core1_raw(void (*entry)(void), uint32_t *stack_top, uint32_t vectors);
int __real_flash_safe_execute(void (*function)(void *), void *argument, uint32_t milliseconds);

WRAPPER void __wrap_multicore_launch_core1(void (*entry)(void))
{
    is_second_core_launched = true;
    __real_multicore_launch_core1(entry);
}

WRAPPER void __wrap_multicore_launch_core1_with_stack(void (*entry)(void), uint32_t *stack, size_t bytes)
{
    is_second_core_launched = true;
    __real_multicore_launch_core1_with_stack(entry, stack, bytes);
}

WRAPPER void __wrap_multicore_launch_core1_raw(void (*entry)(void), uint32_t *stack_top, uint32_t vectors)
{
    is_second_core_launched = true;
    __real_multicore_launch_core1_raw(entry, stack_top, vectors);
}

WRAPPER int __wrap_flash_safe_execute(void (*function)(void *), void *argument, uint32_t milliseconds)
{
    if (is_second_core_launched)
        return __real_flash_safe_execute(function, argument, milliseconds);
    uint32_t interrupts = save_and_disable_interrupts();
    function(argument);
    restore_interrupts(interrupts);
    return PICO_OK;
}

void tc_send_event(void)
{
    __sev();
}

void tc_sleep_until_event(void)
{
    __wfe();
}

void tc_print(const char *text)
{
#ifdef TC_STARTS_STDIO
    static bool has_started;
    if (!has_started)
        stdio_init_all();
    has_started = true;
#endif
    printf("%s", text);
}
#endif
