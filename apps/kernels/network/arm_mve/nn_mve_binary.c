/* The sum or the product of two tensors, with Helium. */
#include "nn_mve_rescale.h"
#include "nn_stretches.h"

APART void add(const tc_call *call, int8_t *out, int32_t count, const nn_operand *scaled, const nn_operand *halved)
{
    const int8_t *a = scaled->values;
    const int8_t *b = halved->values;
    int32_t a_zero = scaled->zero;
    int32_t b_zero = halved->zero;
    nn_factor a_factor = scaled->factor;
    nn_factor factor = nn_factor_at(call, FACTOR);
    output_range range = range_of(call->args + OUT_RANGE);
    FOR_EACH_VECTOR(count, LANES, {
        vector sums = scaled_down(NEXT_SHIFTED(a, a_zero, HEADROOM_BITS), a_factor);
        sums = vadd_32(sums, NEXT_SHIFTED(b, b_zero, HEADROOM_BITS - 1));
        store_s8_from_32_next(&out, limited(scaled_down(sums, factor), range), lanes);
    });
}

APART void multiply(const tc_call *call, int8_t *out, int32_t count, const nn_operand *first, const nn_operand *second)
{
    const int8_t *a = first->values;
    const int8_t *b = second->values;
    int32_t a_offset = -first->zero;
    int32_t b_offset = -second->zero;
    nn_factor factor = first->factor;
    output_range range = range_of(call->args + OUT_RANGE);
    FOR_EACH_VECTOR(count, LANES, {
        vector x = vadd_32_n(load_s8_in_32_next(&a, lanes), a_offset);
        vector y = vadd_32_n(load_s8_in_32_next(&b, lanes), b_offset);
        vector products = vshl_s32_n(vmul_32(x, y), factor.left);
        store_s8_from_32_next(&out, limited(scaled_down(products, factor), range), lanes);
    });
}

void tc_nn_add_mve(const tc_call *call)
{
    nn_by_stretches(call, add, 1);
}

void tc_nn_multiply_mve(const tc_call *call)
{
    nn_by_stretches(call, multiply, 0);
}
