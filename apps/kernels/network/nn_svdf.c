/* The filter over time of an SVDF layer, whose features and weights have 8 or 16 bits. */
#include "nn_svdf.h"

typedef int16_t half __attribute__((may_alias)); /* such features lie in lines of bytes */

void tc_nn_svdf(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *end = src + tc_in_width(call, 0);
    const int8_t *weights = tc_in(call, 1, 0);
    int32_t features = tc_arg(call, FEATURES);
    int32_t bytes = tc_arg(call, FEATURE_BYTES);
    for (uint32_t *totals = tc_state(call); src != end; src += features * bytes, totals += features) {
        if (bytes == 1)
            for (int32_t i = 0; i < features; i++)
                totals[i] += (uint32_t)(src[i] * weights[i]);
        else
            for (int32_t i = 0; i < features; i++)
                totals[i] += (uint32_t)(((const half *)(const void *)src)[i] * ((const half *)(const void *)weights)[i]);
    }
    nn_finish_svdf(call, tc_state(call));
}
