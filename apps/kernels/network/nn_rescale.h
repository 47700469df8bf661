/* The arithmetic that all layers of an int8 network share. docs/reference/operators.md has the rules. */
#ifndef TC_NN_RESCALE_H
#define TC_NN_RESCALE_H
#include "tc_kernel.h"

/* Stands for the real number multiplier / 2^31 * 2^left / 2^right. */
typedef struct {
    int32_t multiplier;
    uint16_t left;
    uint16_t right;
} nn_factor;

/* Where an output's zero lies, and the limits that its activation sets. */
typedef struct {
    int32_t zero;
    int32_t low;
    int32_t high;
} nn_range;

/* From two args in a row: the multiplier, and a shift that is positive to the left. */
static inline nn_factor nn_factor_at(const tc_call *call, int first_arg)
{
    int32_t shift = tc_arg(call, first_arg + 1);
    nn_factor factor = {tc_arg(call, first_arg), (uint16_t)(shift > 0 ? shift : 0), (uint16_t)(shift < 0 ? -shift : 0)};
    return factor;
}

static inline nn_range nn_range_at(const tc_call *call, int first_arg)
{
    nn_range range = {tc_arg(call, first_arg), tc_arg(call, first_arg + 1), tc_arg(call, first_arg + 2)};
    return range;
}

/* a * b / 2^31, with halves rounded up. */
static inline int32_t nn_fraction_product(int32_t a, int32_t b)
{
    return (int32_t)(((int64_t)a * b + (1 << 30)) >> 31);
}

/* value / 2^bits, with halves rounded away from zero. */
static inline int32_t nn_rounded_shift(int32_t value, uint32_t bits)
{
    uint32_t mask = (1u << bits) - 1;
    uint32_t most_rounded_down = (mask >> 1) + (value < 0);
    return (value >> bits) + (((uint32_t)value & mask) > most_rounded_down);
}

/* It rounds twice, as TensorFlow Lite Micro does. */
static inline int32_t nn_scaled(int32_t value, nn_factor factor)
{
    int32_t widened = (int32_t)((uint32_t)value << factor.left);
    return nn_rounded_shift(nn_fraction_product(widened, factor.multiplier), factor.right);
}

/* Add the zero, and apply the limits. */
static inline int32_t nn_within(int32_t value, nn_range range)
{
    value = (int32_t)((uint32_t)value + (uint32_t)range.zero);
    return value < range.low ? range.low : value > range.high ? range.high : value;
}

static inline int8_t nn_limited(int32_t value, nn_range range)
{
    return (int8_t)nn_within(value, range);
}

/* sum / count, with halves rounded away from zero. */
static inline int32_t nn_average(int32_t sum, int32_t count)
{
    return (sum > 0 ? sum + count / 2 : sum - count / 2) / count;
}
#endif
