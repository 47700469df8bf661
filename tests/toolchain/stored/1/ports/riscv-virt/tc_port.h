/* The port to bare-metal RV32 on QEMU's virt machine, one hart for each core. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

/* The machine has no DMA engine, so the hart copies at once. */
void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
static inline void tc_dma_wait(unsigned core, unsigned tag) { (void)core, (void)tag; }
void tc_signal(unsigned run);
void tc_wait(unsigned run);
/* All harts see all code. */
static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes) { (void)core, (void)block, (void)bytes; }

void tc_print(const char *text);

/* Instructions retired. QEMU counts them only with -icount. */
static inline uint64_t tc_counter(void)
{
    uint32_t low, high;
    __asm__ volatile("csrr %0, minstret" : "=r"(low) : : "memory");
    __asm__("csrr %0, minstreth" : "=r"(high) : "r"(low));
    return (uint64_t)high << 32 | low;
}
#endif
