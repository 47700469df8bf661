/* The port to POSIX threads, one for each core. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START

/* Start a copy, or queue it if no channel is free. Several may be under way with one tag. */
void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
/* Return once all of this core's copies with this tag are complete. */
void tc_dma_wait(unsigned core, unsigned tag);
/* Announce that a run has ended, once all that it wrote is visible to the other cores. */
void tc_signal(unsigned run);
/* Return once a run has been signalled. */
void tc_wait(unsigned run);
/* Load a block's overlay into the core. Without overlays, there is nothing to do. */
static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes)
{
    (void)core;
    (void)block;
    (void)bytes;
}

/* Send text to the user. Only tc_main.c and the tool's own runs need this. */
void tc_print(const char *text);
/* Return the port's counter, such as its cycles. Only tc_main.c and the tool's own runs need this. */
uint64_t tc_counter(void);

#define TC_PORT_HAS_FILES
/* With TC_PORT_HAS_FILES, read the next bytes of in.raw for `toolchain run`. Return whether all were read. */
int tc_read_input(void *to, uint32_t bytes);
/* With TC_PORT_HAS_FILES, write the next bytes of out.raw. Return whether all were written. */
int tc_write_output(const void *from, uint32_t bytes);

#ifdef __cplusplus
}
#endif
#endif
