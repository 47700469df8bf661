/* A fully connected layer on a whole frame, with Helium. It reads the weights as the plain kernel does. */
#include "nn_dense.h"
#include "nn_mve_dots.h"

APART void add_four_channels(uint32_t *totals, const int8_t *input, const int8_t *weights, int32_t width)
{
    add_four_dots(totals, input, weights, width, width);
}

void tc_nn_dense_mve(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *weights = tc_in(call, 1, 0);
    uint32_t *totals = tc_state(call);
    int32_t width = tc_in_width(call, 0);
    int32_t channels = tc_arg(call, CHANNELS);
    int32_t channel = 0;
    for (; channel + NN_AT_ONCE <= channels; channel += NN_AT_ONCE)
        add_four_channels(totals + channel, src, weights + channel * width, width);
    for (; channel < channels; channel++)
        totals[channel] += dot(src, weights + channel * width, width);
    nn_finish_dense(call, totals, channels);
}
