/* The port to POSIX threads, one for each core. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

/* Start a copy. Several may be under way with one tag. */
void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
/* Return once all of this core's copies with this tag are complete. */
void tc_dma_wait(unsigned core, unsigned tag);
/* Announce that a run has ended, after all that it wrote. */
void tc_signal(unsigned run);
/* Return once a run has been signalled. */
void tc_wait(unsigned run);
/* Bring a block's program into the core. Here all code is in place already. */
static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes) { (void)core, (void)block, (void)bytes; }

/* Only tc_main.c needs these. */
void tc_print(const char *text);
uint64_t tc_counter(void);
#endif
