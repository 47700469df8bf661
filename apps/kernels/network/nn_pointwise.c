/* A convolution of 1 by 1 without padding, or a fully connected layer on each piece of a line. */
#include "nn_weights.h"

enum { DEPTH, CHANNELS, ROW_STRIDE, COLUMN_STRIDE, OUT_RANGE };

void tc_nn_pointwise(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *weights = tc_in(call, 1, 0);
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    int32_t depth = tc_arg(call, DEPTH);
    int32_t channels = tc_arg(call, CHANNELS);
    int32_t step = depth * tc_arg(call, COLUMN_STRIDE);
    nn_range range = nn_range_at(call, OUT_RANGE);
    for (int32_t byte = 0; out != end; byte += step, out += channels)
        nn_pixel(out, src + byte, depth, weights, channels, range);
}
