/* The sum or the product of two tensors, with the DSP instructions. */
#include "nn_dsp_rescale.h"
#include "nn_stretches.h"

APART void add(const tc_call *call, int8_t *out, int32_t count, const nn_operand *scaled, const nn_operand *halved)
{
    const int8_t *a = scaled->values;
    const int8_t *b = halved->values;
    const int8_t *end = out + count;
    int32_t a_zero = scaled->zero;
    int32_t b_zero = halved->zero;
    int32_t zero = tc_arg(call, OUT_RANGE);
    nn_factor a_factor = scaled->factor;
    nn_factor factor = nn_factor_at(call, FACTOR);
    do {
        int32_t x = scaled_down((*a++ - a_zero) * 2 * HEADROOM, a_factor);
        int32_t doubled = 2 * x + (*b++ - b_zero) * HEADROOM;
        *out++ = (int8_t)ssat(scaled_down(doubled, factor) + zero, 8);
    } while (out != end);
}

APART void multiply(const tc_call *call, int8_t *out, int32_t count, const nn_operand *first, const nn_operand *second)
{
    const int8_t *a = first->values;
    const int8_t *b = second->values;
    const int8_t *end = out + count;
    int32_t a_zero = first->zero;
    int32_t b_zero = second->zero;
    int32_t zero = tc_arg(call, OUT_RANGE);
    nn_factor factor = first->factor;
    do {
        int32_t doubled = (*a++ - a_zero) * (*b++ - b_zero) * (2 << factor.left);
        *out++ = (int8_t)ssat(scaled_down(doubled, factor) + zero, 8);
    } while (out != end);
}

void tc_nn_add_dsp(const tc_call *call)
{
    nn_by_stretches(call, add, 1);
    limit_line(tc_out(call, 0, 0), tc_out_width(call, 0), nn_range_at(call, OUT_RANGE));
}

void tc_nn_multiply_dsp(const tc_call *call)
{
    nn_by_stretches(call, multiply, 0);
    limit_line(tc_out(call, 0, 0), tc_out_width(call, 0), nn_range_at(call, OUT_RANGE));
}
