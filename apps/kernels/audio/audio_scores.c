/* The kernels on either side of a network that listens. */
#include "fixed.h"
#include "tc_kernel.h"

void tc_features_to_int8(const tc_call *call)
{
    const uint16_t *src = tc_in(call, 0, 0);
    int8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    int32_t multiplier = tc_arg(call, 0);
    int32_t divisor = tc_arg(call, 1);
    int32_t zero = tc_arg(call, 2);
    for (int32_t x = 0; x < width; x++)
        out[x] = (int8_t)clamp((src[x] * multiplier + divisor / 2) / divisor + zero, INT8_MIN, INT8_MAX);
}

void tc_sum_above(const tc_call *call)
{
    uint8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    int32_t lines = tc_arg(call, 0);
    int32_t threshold = tc_arg(call, 1);
    for (int32_t x = 0; x < width; x++) {
        int32_t sum = 0;
        for (int32_t row = 0; row < lines; row++)
            sum += ((const uint8_t *)tc_in(call, 0, row))[x];
        out[x] = sum > threshold ? UINT8_MAX : 0;
    }
}
