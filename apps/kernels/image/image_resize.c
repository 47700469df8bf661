/* Bilinear resizing. The port chooses the two lines. */
#include "image_resize.h"

static inline int32_t between(int32_t first, int32_t second, int32_t weight)
{
    return first * PIXEL + (second - first) * weight;
}

void tc_resize(const tc_call *call)
{
    const uint8_t *upper = tc_in(call, 0, 0);
    const uint8_t *lower = tc_in(call, 0, 1);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t lanes = tc_arg(call, LANES);
    int32_t down = lower_weight(call);
    int32_t last = (tc_in_width(call, 0) - 1) * PIXEL;
    position at = first_position(call);
    position step = {2 * tc_arg(call, HALF_STEP), 2 * (uint32_t)tc_arg(call, HALF_STEP_REST)};
    for (int32_t left_to_do = tc_out_width(call, 0); left_to_do; left_to_do--) {
        int32_t place = clamp(at.whole + (int32_t)(at.rest >> REST_BITS), 0, last);
        int32_t across = place & (PIXEL - 1);
        int32_t left = (place >> POSITION_BITS) * lanes;
        int32_t right = across ? left + lanes : left; /* the last pixel has no neighbour */
        for (const uint8_t *end = out + lanes; out != end; left++, right++) {
            int32_t value = between(between(upper[left], upper[right], across), between(lower[left], lower[right], across), down);
            *out++ = (uint8_t)((value + PIXEL * PIXEL / 2) >> 2 * POSITION_BITS);
        }
        at.whole += step.whole;
        at.rest += step.rest;
    }
}
