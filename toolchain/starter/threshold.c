#include "tc_kernel.h"

void threshold(const tc_call *call)
{
    const int16_t *src = tc_in(call, 0, 0);
    uint8_t *dst = tc_out(call, 0, 0);
    int32_t level = tc_arg(call, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        dst[x] = src[x] >= level ? 255 : 0;
}
