/* The port to POSIX threads, one for each core. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

#include "tc_app.h"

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
/* For stages: set this core's progress, once all that it has read and written is done. It is 0 when a round starts. */
void tc_post_progress(unsigned core, uint32_t progress);
/* For stages: return once another core's progress is at least this, with all that it wrote before then visible. */
void tc_await_progress(unsigned core, uint32_t progress);

/* Write the changed lines that hold any of these bytes from the data cache to the memory. */
void tc_cache_clean(const void *address, uint32_t bytes);
/* Drop the lines that hold any of these bytes from the data cache. Only a platform with a cache needs these two. */
void tc_cache_invalidate(void *address, uint32_t bytes);

/* This port plays the caches, and counts for `toolchain run`. For both, it must know which array is which memory. */
#if TC_HAS_CACHES || defined TC_COUNT_LINKS
#define TC_PORT_NEEDS_AREAS
#endif
void tc_count_load(unsigned core, uint32_t bytes);

/* Load a block's overlay into the core. Without overlays, there is nothing to do. */
static inline void tc_load_block(unsigned core, unsigned block, uint32_t bytes)
{
    (void)core;
    (void)block;
    (void)bytes;
#ifdef TC_COUNT_LINKS
    tc_count_load(core, bytes);
#endif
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
