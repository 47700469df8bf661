/* The port to the cluster of GVSoC's pulp-open: eight RI5CY cores, which share 64 KiB of L1 and a DMA engine.
 *
 * The stacks and the blocks' buffers lie in L1. All else lies in L2, from where code runs through the instruction caches.
 * main() runs on the cluster's core 0. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include "tc_cluster.h"
#include "tc_runtime.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START

/* The cores cache no data and keep their accesses in order. Only the compiler must be kept from moving them. */
#define TC_BARRIER() __asm__ volatile("" ::: "memory")

/* For the port's own variables that are read in runs. A load from L2 would stall the core. */
#define TC_IN_L1 __attribute__((section(".bss.tc_port_l1")))

/* Stop this core's clock until it gets an event. That may be an old one, so the caller must check what it waits for. */
static inline void tc_sleep(void)
{
    uint32_t events;
    __asm__ volatile(".insn i 0x03, 6, %0, 0(%1)" : "=r"(events) : "r"(&PULP_SLEEP_AND_CLEAR) : "memory"); /* p.elw */
}

void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
void tc_dma_wait_for_counters(unsigned core, unsigned tag, uint32_t busy);

static inline void tc_dma_wait(unsigned core, unsigned tag)
{
    uint32_t busy = PULP_DMA_BUSY;
    if (busy)
        tc_dma_wait_for_counters(core, tag, busy);
    TC_BARRIER();
}

void tc_signal(unsigned run);
void tc_wait(unsigned run);
void tc_post_progress(unsigned core, uint32_t progress);
void tc_await_progress(unsigned core, uint32_t progress);

static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes)
{
    (void)core;
    (void)block;
    (void)bytes;
}

/* Call a function on this core, on its stack in L1. If that has overflowed by the end, the firmware stops. */
void tc_on_core(void (*function)(unsigned), unsigned core);
#define TC_ON_CORE tc_on_core

void tc_print(const char *text);

/* Print a message, and end the simulation with a failure. */
__attribute__((noreturn)) void tc_fail(const char *message);

/* The cluster's cycles since its start. A caller that keeps only the low half does not pay for the high one. */
static inline uint64_t tc_counter(void)
{
    TC_BARRIER();
    uint32_t low = PULP_TIMER_LOW;
    uint32_t high;
    __asm__("lw %0, 0(%1)" : "=r"(high) : "r"(&PULP_TIMER_HIGH), "r"(low));
    TC_BARRIER();
    return (uint64_t)high << 32 | low;
}

/* For `toolchain run`: the next bytes of in.raw and out.raw, by semihosting. Return whether all were moved. */
#define TC_PORT_HAS_FILES
int tc_read_input(void *to, uint32_t bytes);
int tc_write_output(const void *from, uint32_t bytes);

#ifdef __cplusplus
}
#endif
#endif
