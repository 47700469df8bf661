/* The average or the largest value under a window, for each channel. */
#include "nn_bytes.h"
#include "nn_rescale.h"
#include "nn_window.h"

enum { COUNTS_PADDING = NN_OWN_ARGS };

static inline int32_t average_of(const int8_t **taps, int32_t count, int32_t channel)
{
    int32_t sum = 0;
    for (int32_t tap = 0; tap < count; tap++)
        sum += taps[tap][channel];
    return nn_average(sum, count);
}

static inline int32_t largest_of(const int8_t **taps, int32_t count, int32_t channel)
{
    int32_t largest = INT8_MIN;
    for (int32_t tap = 0; tap < count; tap++)
        largest = taps[tap][channel] > largest ? taps[tap][channel] : largest;
    return largest;
}

__attribute__((always_inline)) static inline void pool(const tc_call *call, int is_average)
{
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    const int8_t **taps = tc_scratch(call);
    int32_t depth = tc_arg(call, NN_DEPTH);
    nn_range range = nn_range_at(call, NN_OUT_RANGE);
    int8_t *padding = 0;
    if (tc_arg(call, COUNTS_PADDING)) {
        padding = nn_padding_in_scratch(call);
        nn_fill(padding, tc_arg(call, NN_IN_ZERO), depth);
    }
    for (int32_t pixel = 0; out != end; pixel++) {
        int32_t count = (int32_t)(nn_list_taps(taps, call, pixel, padding) - taps);
        for (int32_t channel = 0; channel < depth; channel++) {
            int32_t value = is_average && count ? average_of(taps, count, channel) : largest_of(taps, count, channel);
            *out++ = nn_limited(value, range);
        }
    }
}

void tc_nn_average_pool(const tc_call *call)
{
    pool(call, 1);
}

void tc_nn_max_pool(const tc_call *call)
{
    pool(call, 0);
}
