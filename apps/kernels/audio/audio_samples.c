/* The kernels that bring samples to a transform, and back. */
#include "audio_history.h"
#include "fixed.h"

#define FULL_SCALE 32768.0f

void tc_overlap(const tc_call *call)
{
    copy_last_samples(call, tc_arg(call, 1), tc_out(call, 0, 0), tc_out_width(call, 0));
}

void tc_to_floats(const tc_call *call)
{
    const int16_t *src = tc_in(call, 0, 0);
    float *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = (float)src[x] * (1 / FULL_SCALE);
}

/* Halves go away from zero, and what is not a number becomes zero. */
void tc_from_floats(const tc_call *call)
{
    const float *src = tc_in(call, 0, 0);
    int16_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++) {
        float value = src[x] >= 1 ? 1 : src[x] > -1 ? src[x] : src[x] <= -1 ? -1 : 0;
        int32_t halves = (int32_t)(value * (2 * FULL_SCALE));
        out[x] = saturate((halves + (halves > 0) - (halves < 0)) / 2);
    }
}

void tc_window(const tc_call *call)
{
    const float *src = tc_in(call, 0, 0);
    const float *weights = (const float *)tc_in(call, 1, 0) + tc_in_column(call, 0);
    float *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = src[x] * weights[x];
}
