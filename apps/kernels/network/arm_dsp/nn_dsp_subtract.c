/* The difference of two tensors, with the DSP instructions. */
#include "nn_dsp_rescale.h"
#include "nn_stretches.h"

APART void subtract(const tc_call *call, int8_t *out, int32_t count, const nn_operand *scaled, const nn_operand *halved)
{
    const int8_t *a = scaled->values;
    const int8_t *b = halved->values;
    const int8_t *end = out + count;
    int32_t a_zero = scaled->zero;
    int32_t b_zero = halved->zero;
    int32_t zero = tc_arg(call, OUT_RANGE);
    int32_t sign = nn_sign_of_the_scaled(call);
    nn_factor a_factor = scaled->factor;
    nn_factor factor = nn_factor_at(call, FACTOR);
    do {
        int32_t x = scaled_down((*a++ - a_zero) * 2 * HEADROOM, a_factor);
        int32_t doubled = 2 * x - (*b++ - b_zero) * HEADROOM;
        *out++ = (int8_t)ssat(scaled_down(doubled * sign, factor) + zero, 8);
    } while (out != end);
}

void tc_nn_subtract_dsp(const tc_call *call)
{
    nn_by_stretches(call, subtract, 1);
    limit_line(tc_out(call, 0, 0), tc_out_width(call, 0), nn_range_at(call, OUT_RANGE));
}
