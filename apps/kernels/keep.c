#include "tc_kernel.h"

/* Copies a line of any type. Lines are aligned and padded to 8 bytes. */
void tc_keep(const tc_call *call)
{
    const uint64_t *src = tc_in(call, 0, 0);
    volatile uint64_t *out = tc_out(call, 0, 0); /* volatile, or it becomes memcpy */
    int32_t words = (tc_out_width(call, 0) * tc_arg(call, 0) + 7) / 8;
    for (int32_t word = 0; word < words; word++)
        out[word] = src[word];
}
