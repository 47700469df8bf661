#include "fixed.h"
#include "tc_kernel.h"

#define COEFFICIENT_BITS 14
#define UNITY (1 << COEFFICIENT_BITS)

/* A band-pass biquad with unit peak gain: b1 = 0, b2 = -b0, a2 = 1 - 2 b0.
 * x1 and x2 are the last two inputs, and y1 and y2 the last two outputs. */
void tc_bandpass(const tc_call *call)
{
    const int16_t *src = tc_in(call, 0, 0);
    int16_t *out = tc_out(call, 0, 0);
    int32_t *state = tc_state(call);
    int32_t x1 = state[0];
    int32_t x2 = state[1];
    int32_t y1 = state[2];
    int32_t y2 = state[3];
    int32_t b0 = clamp(tc_arg(call, 0), 0, UNITY / 2);
    int32_t a1 = saturate(tc_arg(call, 1));
    int32_t a2 = UNITY - 2 * b0;
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++) {
        int32_t y = saturate((b0 * (src[x] - x2) - a1 * y1 - a2 * y2 + UNITY / 2) >> COEFFICIENT_BITS);
        x2 = x1;
        x1 = src[x];
        y2 = y1;
        out[x] = (int16_t)y;
        y1 = (int16_t)y;
    }
    state[0] = x1;
    state[1] = x2;
    state[2] = y1;
    state[3] = y2;
}
