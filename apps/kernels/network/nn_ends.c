/* The ways into a network and out of it. */
#include "tc_kernel.h"

#define FAR_OUTSIDE 512 /* of int8, whatever the zero is */

enum { SCALE_BITS, ZERO };

/* An arg is an integer, so a scale comes as the bits of its float. */
static inline float scale_of(const tc_call *call)
{
    union {
        int32_t bits;
        float value;
    } scale = {tc_arg(call, SCALE_BITS)};
    return scale.value;
}

/* Halves go away from zero. */
static inline int32_t rounded(float value)
{
    if (!(value > -FAR_OUTSIDE))
        return -FAR_OUTSIDE;
    if (value > FAR_OUTSIDE)
        return FAR_OUTSIDE;
    int32_t halves = (int32_t)(value + value);
    return (halves + (halves > 0) - (halves < 0)) / 2;
}

void tc_nn_quantise(const tc_call *call)
{
    const float *src = tc_in(call, 0, 0);
    int8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    float scale = scale_of(call);
    int32_t zero = tc_arg(call, ZERO);
    for (int32_t x = 0; x < width; x++) {
        int32_t value = rounded(src[x] / scale) + zero;
        out[x] = (int8_t)(value < INT8_MIN ? INT8_MIN : value > INT8_MAX ? INT8_MAX : value);
    }
}

void tc_nn_dequantise(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    float *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    float scale = scale_of(call);
    int32_t zero = tc_arg(call, ZERO);
    for (int32_t x = 0; x < width; x++)
        out[x] = scale * (float)(src[x] - zero);
}

/* Black becomes -128, and white 127. */
void tc_nn_from_pixels(const tc_call *call)
{
    const uint8_t *src = tc_in(call, 0, 0);
    int8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = (int8_t)(src[x] + INT8_MIN);
}
