/* A sum, a difference or a product of two tensors, for its variants, as stretches of a line that are worth a loop each.
 * Include this after the operations of an instruction set. */
#ifndef TC_NN_STRETCHES_H
#define TC_NN_STRETCHES_H
#include "nn_binary.h"

#define NN_LEAST_STRETCH 64 /* a shorter line that repeats is written out several times, in the scratch */
#define NN_HALF (1 << 30)   /* as a multiplier */

/* One of the two tensors, within a stretch. */
typedef struct {
    const int8_t *values;
    int32_t zero;
    nn_factor factor; /* of an addend */
} nn_operand;

typedef void nn_combiner(const tc_call *call, int8_t *out, int32_t count, const nn_operand *a, const nn_operand *b);

INLINE int nn_is_half(nn_factor factor)
{
    return factor.multiplier == NN_HALF && factor.right == 0;
}

/* Return 1 if a difference is the operand that is scaled less the one that is halved, or -1 if it is the other way. */
INLINE int32_t nn_sign_of_the_scaled(const tc_call *call)
{
    return nn_is_half(nn_factor_at(call, B_FACTOR)) ? tc_arg(call, SIGN) : -tc_arg(call, SIGN);
}

/* Do a firing. Of the operands of a sum or a difference, `combine` gets that one second whose factor is a half, as
 * one always is. */
INLINE void nn_by_stretches(const tc_call *call, nn_combiner *combine, int is_sum)
{
    nn_operand a = {tc_in(call, 0, 0), tc_arg(call, A_ZERO), nn_factor_at(call, is_sum ? A_FACTOR : FACTOR)};
    nn_operand b = {tc_in(call, 1, 0), tc_arg(call, B_ZERO), nn_factor_at(call, is_sum ? B_FACTOR : FACTOR)};
    int8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    int32_t period = tc_in_width(call, 1);
    if (period < width && period < NN_LEAST_STRETCH) {
        int8_t *repeated = tc_scratch(call);
        copy_bytes(repeated, b.values, period);
        for (; period < NN_LEAST_STRETCH; period *= 2)
            copy_bytes(repeated + period, repeated, period);
        b.values = repeated;
    }
    int is_in_order = !is_sum || nn_is_half(b.factor);
    for (int32_t done = 0; done < width; done += period) {
        nn_operand part = {a.values + done, a.zero, a.factor};
        int32_t count = period < width - done ? period : width - done;
        combine(call, out + done, count, is_in_order ? &part : &b, is_in_order ? &b : &part);
    }
}
#endif
