/* The port to FreeRTOS, on any chip that it runs on. Each core of the mapping that has runs becomes a task.
 *
 * Code runs in place, and a task copies its own lines. It blocks while it waits for another, and so does the caller.
 * Call tc_run_all(), tc_start() and tc_finish() from a task, never from an interrupt or before the scheduler has started. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START

static inline void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    (void)core;
    (void)tag;
    memcpy(to, from, bytes);
}

static inline void tc_dma_wait(unsigned core, unsigned tag)
{
    (void)core;
    (void)tag;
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

/* Only the tool's own main() calls these. Without a C library that has files, a program that links it must define them. */
void tc_print(const char *text);
uint64_t tc_counter(void);

#ifdef __cplusplus
}
#endif
#endif
