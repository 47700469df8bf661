/* A fully connected layer on a whole frame. Its weights stream past with the input, a line of each in a firing. */
#include "nn_weights.h"

enum { CHANNELS, IN_LINES, OUT_RANGE };

void tc_nn_dense(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *weights = tc_in(call, 1, 0);
    uint32_t *totals = tc_state(call);
    int32_t width = tc_in_width(call, 0);
    int32_t channels = tc_arg(call, CHANNELS);
    int32_t channel = 0;
    for (; channel + NN_AT_ONCE <= channels; channel += NN_AT_ONCE) {
        uint32_t sums[NN_AT_ONCE];
        nn_four_dots(sums, src, weights + channel * width, width, width);
        for (int i = 0; i < NN_AT_ONCE; i++)
            totals[channel + i] += sums[i];
    }
    for (; channel < channels; channel++)
        totals[channel] += nn_dot(src, weights + channel * width, width);
    if (tc_firing(call) < tc_arg(call, IN_LINES) - 1)
        return;

    const nn_channel *records = tc_in(call, 2, 0);
    int8_t *out = tc_out(call, 0, 0);
    nn_range range = nn_range_at(call, OUT_RANGE);
    for (channel = 0; channel < channels; channel++)
        out[channel] = nn_finished(totals[channel], &records[channel], range);
}
