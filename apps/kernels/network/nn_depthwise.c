/* A convolution in which each output channel sees one input channel, and `multiplier` of them see the same. */
#include "nn_bytes.h"
#include "nn_weights.h"
#include "nn_window.h"

enum { MULTIPLIER = NN_OWN_ARGS };

typedef const int8_t *const *tap_list;

static inline void four_channels(uint32_t *restrict sums, tap_list tap, tap_list end, int32_t channel, const int8_t *w0, int32_t pitch)
{
    const int8_t *w1 = w0 + pitch;
    const int8_t *w2 = w1 + pitch;
    const int8_t *w3 = w2 + pitch;
    for (; tap != end; tap++) {
        const int8_t *input = *tap + channel;
        sums[0] += (uint32_t)(input[0] * *w0++);
        sums[1] += (uint32_t)(input[1] * *w1++);
        sums[2] += (uint32_t)(input[2] * *w2++);
        sums[3] += (uint32_t)(input[3] * *w3++);
    }
}

static inline uint32_t one_channel(tap_list tap, tap_list end, int32_t channel, const int8_t *weights)
{
    uint32_t sum = 0;
    for (; tap != end; tap++)
        sum += (uint32_t)((*tap)[channel] * *weights++);
    return sum;
}

__attribute__((noinline)) static void one_pixel(int8_t *out, const tc_call *call, tap_list taps, tap_list end)
{
    const int8_t *record = tc_in(call, 1, 0);
    int32_t pitch = nn_record_bytes((int32_t)(end - taps));
    int32_t multiplier = tc_arg(call, MULTIPLIER);
    int32_t channels = multiplier * tc_arg(call, NN_DEPTH);
    int32_t channel = 0;
    nn_range range = nn_range_at(call, NN_OUT_RANGE);
    for (; multiplier == 1 && channel + NN_AT_ONCE <= channels; channel += NN_AT_ONCE) {
        uint32_t sums[NN_AT_ONCE] = {0, 0, 0, 0};
        four_channels(sums, taps, end, channel, record + sizeof(nn_channel), pitch);
        for (int i = 0; i < NN_AT_ONCE; i++, record += pitch)
            *out++ = nn_finished(sums[i], record, range);
    }
    for (; channel < channels; channel++, record += pitch)
        *out++ = nn_finished(one_channel(taps, end, channel / multiplier, record + sizeof(nn_channel)), record, range);
}

void tc_nn_depthwise(const tc_call *call)
{
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    const int8_t **taps = tc_scratch(call);
    int8_t *padding = nn_padding_in_scratch(call);
    nn_fill(padding, tc_arg(call, NN_IN_ZERO), tc_arg(call, NN_DEPTH));
    int32_t channels = tc_arg(call, MULTIPLIER) * tc_arg(call, NN_DEPTH);
    for (int32_t pixel = 0; out != end; pixel++, out += channels)
        one_pixel(out, call, taps, nn_list_taps(taps, call, pixel, padding));
}
