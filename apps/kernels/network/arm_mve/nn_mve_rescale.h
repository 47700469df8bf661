/* The arithmetic of nn_rescale.h, on four sums at once. */
#ifndef TC_NN_MVE_RESCALE_H
#define TC_NN_MVE_RESCALE_H
#include "nn_rescale.h"
#include "ops_arm_mve.h"

#define LANES 4

typedef struct {
    int32_t zero;
    vector low;
    vector high;
} output_range;

INLINE output_range range_of(const int32_t *args)
{
    output_range range = {args[0], vdup_32(args[1]), vdup_32(args[2])};
    return range;
}

INLINE vector limited(vector values, output_range range)
{
    return vmin_s32(vmax_s32(vadd_32_n(values, range.zero), range.low), range.high);
}

/* Do all of nn_scaled but its shift to the right, which `shifts` hold negated. Helium's shift rounds halves up. They go
 * away from zero once 1 is taken off each negative value that is shifted at all.
 * Most layers need only the product. They shift nothing to the left, and their activation drops all negative values. */
INLINE vector exactly_multiplied(vector values, vector lefts, vector multipliers, vector shifts)
{
    values = vqrdmulh_s32(vshl_s32(values, lefts), multipliers);
    return vadd_32(values, vshr_s32(vand(values, shifts), 31));
}

/* As nn_scaled, with one factor for all lanes, and without its shift to the left. */
INLINE vector scaled_down(vector values, nn_factor factor)
{
    values = vqrdmulh_s32_n(values, factor.multiplier);
    values = vmla_32_n(values, vshr_s32(values, 31), factor.right > 0);
    return vrshl_s32_n(values, -factor.right);
}

/* Return the next values of an operand, less its zero and shifted left. It stands within FOR_EACH_VECTOR. */
#define NEXT_SHIFTED(values, zero, bits) \
    vadd_32_n(vshl_32(load_s8_in_32_next(&values, lanes), bits), -(zero) * (1 << (bits)))
#endif
