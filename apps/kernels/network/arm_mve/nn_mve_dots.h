/* Sums of products with Helium, for the layers that read their weights as the plain kernels do. */
#ifndef TC_NN_MVE_DOTS_H
#define TC_NN_MVE_DOTS_H
#include "ops_arm_mve.h"

/* Add to the totals of four channels, whose weights lie `pitch` apart. */
INLINE void add_four_dots(uint32_t *totals, const int8_t *input, const int8_t *w0, int32_t pitch, int32_t count)
{
    const int8_t *w1 = w0 + pitch;
    const int8_t *w2 = w1 + pitch;
    const int8_t *w3 = w2 + pitch;
    uint32_t sum0 = totals[0], sum1 = totals[1], sum2 = totals[2], sum3 = totals[3];
    FOR_EACH_VECTOR(count, VECTOR_BYTES, {
        vector inputs = load_s8_next(&input, lanes);
        add_vdot_s8(sum0, load_s8_next(&w0, lanes), inputs);
        add_vdot_s8(sum1, load_s8_next(&w1, lanes), inputs);
        add_vdot_s8(sum2, load_s8_next(&w2, lanes), inputs);
        add_vdot_s8(sum3, load_s8_next(&w3, lanes), inputs);
    });
    totals[0] = sum0;
    totals[1] = sum1;
    totals[2] = sum2;
    totals[3] = sum3;
}

INLINE uint32_t dot(const int8_t *input, const int8_t *weights, int32_t count)
{
    uint32_t sum = 0;
    FOR_EACH_VECTOR(count, VECTOR_BYTES, add_vdot_s8(sum, load_s8_next(&weights, lanes), load_s8_next(&input, lanes)));
    return sum;
}
#endif
