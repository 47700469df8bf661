/* Kernels that only choose pixels. Their ports choose the lines. */
#include "tc_kernel.h"

static inline void copy_from(const tc_call *call, int32_t left)
{
    const int16_t *src = (const int16_t *)tc_in(call, 0, 0) + left;
    int16_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = src[x];
}

void tc_crop(const tc_call *call)
{
    copy_from(call, tc_arg(call, 0));
}

void tc_flip(const tc_call *call)
{
    copy_from(call, 0);
}
