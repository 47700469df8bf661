/* Further layers that combine two tensors value by value. If the second's line is shorter, it repeats along the first's. */
#include "nn_binary.h"

#define SQUARING_HEADROOM (1 << 7) /* by which values grow before their difference is squared */

enum { SLOPE_FACTOR = A_FACTOR }; /* of a PRELU, for negative values */
typedef enum { SUBTRACT, SQUARED_DIFFERENCE, PRELU } operation;

__attribute__((always_inline)) static inline void combine_rescaled(const tc_call *call, operation kind)
{
    const int8_t *a = tc_in(call, 0, 0);
    const int8_t *b = tc_in(call, 1, 0);
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    int32_t period = tc_in_width(call, 1);
    int32_t a_zero = tc_arg(call, A_ZERO);
    int32_t b_zero = tc_arg(call, B_ZERO);
    int32_t sign = kind == SUBTRACT ? tc_arg(call, SIGN) : 1;
    int32_t headroom = kind == SUBTRACT ? HEADROOM : SQUARING_HEADROOM;
    nn_factor factor = nn_factor_at(call, FACTOR);
    nn_factor a_factor = nn_factor_at(call, kind == PRELU ? SLOPE_FACTOR : A_FACTOR);
    nn_factor b_factor = kind == PRELU ? a_factor : nn_factor_at(call, B_FACTOR);
    nn_range range = nn_range_at(call, OUT_RANGE);
    while (out != end) {
        for (int32_t i = 0; i < period; i++) {
            int32_t x = *a++ - a_zero;
            int32_t y = b[i] - b_zero;
            if (kind == PRELU) {
                *out++ = nn_limited(x >= 0 ? nn_scaled(x, factor) : nn_scaled(x * y, a_factor), range);
                continue;
            }
            int32_t difference = nn_scaled(x * headroom, a_factor) - nn_scaled(y * headroom, b_factor);
            *out++ = nn_limited(nn_scaled(difference * (kind == SUBTRACT ? sign : difference), factor), range);
        }
    }
}

void tc_nn_subtract(const tc_call *call)
{
    combine_rescaled(call, SUBTRACT);
}

void tc_nn_squared_difference(const tc_call *call)
{
    combine_rescaled(call, SQUARED_DIFFERENCE);
}

void tc_nn_prelu(const tc_call *call)
{
    combine_rescaled(call, PRELU);
}

/* The larger or the smaller of two values, neither of which is rescaled. */
void tc_nn_extreme(const tc_call *call)
{
    enum { TAKES_LARGER };
    const int8_t *a = tc_in(call, 0, 0);
    const int8_t *b = tc_in(call, 1, 0);
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    int32_t period = tc_in_width(call, 1);
    int takes_larger = tc_arg(call, TAKES_LARGER) != 0;
    while (out != end)
        for (int32_t i = 0; i < period; i++, a++)
            *out++ = (*a > b[i]) == takes_larger ? *a : b[i];
}
