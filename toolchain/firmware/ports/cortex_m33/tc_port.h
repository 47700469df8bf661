/* The port to bare-metal Cortex-M on QEMU's MPS boards. tc_board.h and tc_port.ld say which board it is.
 *
 * All memory is shared, and code runs in place. There is no DMA engine, so each core copies its own lines. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START

/* As memcpy, but quicker than the C library's on long lines. */
void tc_copy_bytes(void *to, const void *from, uint32_t bytes);

static inline void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    (void)core;
    (void)tag;
    tc_copy_bytes(to, from, bytes);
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

/* Call a function on this core, on the stack that the mapping has planned. An overflow of that stack traps. */
void tc_on_core(void (*function)(unsigned), unsigned core);
#define TC_ON_CORE tc_on_core

void tc_print(const char *text);

/* Instructions, of all cores together and without the counter's own. QEMU counts them only with -icount. */
uint64_t tc_counter(void);

/* For `toolchain run`: the next bytes of in.raw and out.raw, by semihosting. Return whether all were moved. */
#define TC_PORT_HAS_FILES
int tc_read_input(void *to, uint32_t bytes);
int tc_write_output(const void *from, uint32_t bytes);

#ifdef __cplusplus
}
#endif
#endif
