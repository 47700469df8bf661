/* The port to the RP2350, as on the Raspberry Pi Pico 2. Each core that has runs takes two DMA channels.
 *
 * All memory is shared, and both cores see the same addresses. So there are no overlays: code runs in place, from flash.
 * tc_alone.c starts the chip by itself; in a Pico SDK project, tc_sdk.c leaves that to the SDK. */
#ifndef TC_PORT_H
#define TC_PORT_H
#include <stdint.h>

#include "tc_registers.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TC_PORT_HAS_START
#ifndef TC_COUNT_CYCLES
#define TC_COUNT_CYCLES /* tc_main.c then prints them */
#endif

void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes);
void tc_dma_wait(unsigned core, unsigned tag);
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

void tc_print(const char *text);

/* Cycles, from a timer that both cores see. */
uint64_t tc_counter(void);

/* Set up what the board adds to the chip, before main(). Return what is wrong with it, or NULL. The port rp2350_psram
 * has this function. */
const char *tc_start_board(uint32_t hertz);

/* What tc_alone.c and tc_sdk.c each provide. */
unsigned tc_claim_channel(void);
void tc_launch_second_core(void (*function)(void));
void tc_send_event(void);
void tc_sleep_until_event(void);

#ifdef __cplusplus
}
#endif
#endif
