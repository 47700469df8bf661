/* The difference of two tensors, with Helium. */
#include "nn_mve_rescale.h"
#include "nn_stretches.h"

APART void subtract(const tc_call *call, int8_t *out, int32_t count, const nn_operand *scaled, const nn_operand *halved)
{
    const int8_t *a = scaled->values;
    const int8_t *b = halved->values;
    int32_t a_zero = scaled->zero;
    int32_t b_zero = halved->zero;
    int32_t sign = nn_sign_of_the_scaled(call);
    nn_factor a_factor = scaled->factor;
    nn_factor factor = nn_factor_at(call, FACTOR);
    output_range range = range_of(call->args + OUT_RANGE);
    FOR_EACH_VECTOR(count, LANES, {
        vector differences = scaled_down(NEXT_SHIFTED(a, a_zero, HEADROOM_BITS), a_factor);
        differences = vmul_32_n(vsub_32(differences, NEXT_SHIFTED(b, b_zero, HEADROOM_BITS - 1)), sign);
        store_s8_from_32_next(&out, limited(scaled_down(differences, factor), range), lanes);
    });
}

void tc_nn_subtract_mve(const tc_call *call)
{
    nn_by_stretches(call, subtract, 1);
}
