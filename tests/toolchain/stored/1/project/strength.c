#include "tc_kernel.h"

void strength(const tc_call *call)
{
    const int16_t *dx = tc_in(call, 0, 0), *dy = tc_in(call, 1, 0);
    uint8_t *dst = tc_out(call, 0, 0);
    int32_t shift = tc_arg(call, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++) {
        int32_t sum = ((dx[x] < 0 ? -dx[x] : dx[x]) + (dy[x] < 0 ? -dy[x] : dy[x])) >> shift;
        dst[x] = (uint8_t)(sum > 255 ? 255 : sum);
    }
}
