/* The port to bare-metal RV32 on QEMU's virt machine, one hart for each core.
 *
 * That machine has no private memories, so address translation stands in for them. A hart runs its blocks in supervisor
 * mode, where it sees its own program memory at TC_OVERLAY_ADDRESS, and a stack with nothing below it. main() runs in
 * machine mode on hart 0. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START
#define TC_MEMORY_ALIGNMENT 4096 /* a page */

/* The machine has no DMA engine, so the hart copies at once. */
void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
static inline void tc_dma_wait(unsigned core, unsigned tag)
{
    (void)core;
    (void)tag;
}
void tc_signal(unsigned run);
void tc_wait(unsigned run);
void tc_post_progress(unsigned core, uint32_t progress);
void tc_await_progress(unsigned core, uint32_t progress);
void tc_load_block(unsigned core, unsigned block, uint32_t bytes);

/* Call a function on this hart, with its private memories in view. */
void tc_on_core(void (*function)(unsigned), unsigned core);
#define TC_ON_CORE tc_on_core

void tc_print(const char *text);

/* Instructions retired, by all harts together. QEMU counts them only with -icount. */
static inline uint64_t tc_counter(void)
{
    uint32_t low;
    uint32_t high;
    __asm__ volatile("rdinstret %0" : "=r"(low) : : "memory");
    __asm__("rdinstreth %0" : "=r"(high) : "r"(low));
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
