#include "tc_kernel.h"

/* Copies a line of any type. Lines are aligned to 8 bytes. */
void tc_keep(const tc_call *call)
{
    const uint64_t *src = tc_in(call, 0, 0);
    volatile uint64_t *out = tc_out(call, 0, 0); /* volatile, or it becomes memcpy */
    uint32_t bytes = (uint32_t)(tc_out_width(call, 0) * tc_arg(call, 0));
    for (uint32_t word = 0; word < bytes / 8; word++)
        out[word] = src[word];
    for (uint32_t byte = bytes / 8 * 8; byte < bytes; byte++)
        ((volatile uint8_t *)out)[byte] = ((const uint8_t *)src)[byte];
}
