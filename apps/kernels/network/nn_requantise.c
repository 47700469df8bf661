/* Another scale and another width for integers, at the ends of a network. */
#include "nn_rescale.h"

enum { IN_BYTES, OUT_BYTES, IN_ZERO, FACTOR, OUT_RANGE = FACTOR + 2 };

void tc_nn_requantise(const tc_call *call)
{
    const void *src = tc_in(call, 0, 0);
    void *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    int32_t in_bytes = tc_arg(call, IN_BYTES);
    int32_t out_bytes = tc_arg(call, OUT_BYTES);
    int32_t in_zero = tc_arg(call, IN_ZERO);
    nn_factor factor = nn_factor_at(call, FACTOR);
    nn_range range = nn_range_at(call, OUT_RANGE);
    for (int32_t x = 0; x < width; x++) {
        int32_t value = in_bytes == 1 ? ((const int8_t *)src)[x] : ((const int16_t *)src)[x];
        value = nn_within(nn_scaled(value - in_zero, factor), range);
        if (out_bytes == 1)
            ((int8_t *)out)[x] = (int8_t)value;
        else if (out_bytes == 2)
            ((int16_t *)out)[x] = (int16_t)value;
        else
            ((int32_t *)out)[x] = value;
    }
}
