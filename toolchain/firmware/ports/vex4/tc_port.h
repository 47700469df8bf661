/* The port to the cycle-true machines: four VexRiscv cores, each with its own memories and DMA engine.
 *
 * What a run needs is inline, so that it becomes part of the runtime and lies in program memory. main() and the rest of
 * the port run from external memory, on core 0. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include "tc_machine.h"
#include "tc_runtime.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START

/* The cores cache no data and keep their accesses in order. Only the compiler must be kept from moving them. */
#define TC_BARRIER() __asm__ volatile("" ::: "memory")

static inline void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    (void)core;
    TC_BARRIER();
    VEX_DMA->source = (uint32_t)from;
    VEX_DMA->target = (uint32_t)to;
    VEX_DMA->by_tag[tag % VEX_TAGS] = bytes;
}

static inline void tc_dma_wait(unsigned core, unsigned tag)
{
    (void)core;
    while (VEX_DMA->by_tag[tag % VEX_TAGS])
        continue;
    TC_BARRIER();
}

/* A core takes its runs in the order of their numbers, so one word for each core says which have ended. */
static inline void tc_signal(unsigned run)
{
    TC_BARRIER();
    VEX_MAILBOX->next_run[tc_runs[run].core] = run + 1;
}

static inline void tc_wait(unsigned run)
{
    volatile uint32_t *next_run = &VEX_MAILBOX->next_run[tc_runs[run].core];
    while (*next_run <= run)
        continue;
    TC_BARRIER();
}

static inline void tc_post_progress(unsigned core, uint32_t progress)
{
    TC_BARRIER();
    VEX_MAILBOX->progress[core] = progress;
}

static inline void tc_await_progress(unsigned core, uint32_t progress)
{
    while (VEX_MAILBOX->progress[core] < progress)
        continue;
    TC_BARRIER();
}

static inline void tc_load_program(const tc_program *program, uint32_t address)
{
    tc_dma_start(0, 0, (void *)address, program->image, (uint32_t)(program->end - program->image));
    tc_dma_wait(0, 0);
    __asm__ volatile("fence.i" ::: "memory");
}

static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes)
{
    (void)core;
    (void)bytes;
    if (tc_programs[block].image)
        tc_load_program(&tc_programs[block], TC_OVERLAY_ADDRESS + (uint32_t)(tc_resident.end - tc_resident.image));
}

/* Call a function on this core, with the stack in its data memory. */
void tc_on_core(void (*function)(unsigned), unsigned core);
#define TC_ON_CORE tc_on_core

void tc_print(const char *text);

/* Cycles since the reset, which all cores leave together. */
static inline uint64_t tc_counter(void)
{
    uint32_t low;
    uint32_t high;
    __asm__ volatile("csrr %0, mcycle" : "=r"(low) : : "memory");
    __asm__("csrr %0, mcycleh" : "=r"(high) : "r"(low));
    return (uint64_t)high << 32 | low;
}

/* For `toolchain run`: the next bytes of in.raw and out.raw. Return whether all were moved. */
#define TC_PORT_HAS_FILES
int tc_read_input(void *to, uint32_t bytes);
int tc_write_output(const void *from, uint32_t bytes);

#ifdef __cplusplus
}
#endif
#endif
