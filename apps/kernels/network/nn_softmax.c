/* Softmax over each pixel's channels. The output counts 256ths from -128 on, or 65,536ths from -32,768 on.
 * The table holds, for each distance below the largest input, its exponential as a fraction of 2^31. */
#include "nn_rescale.h"

#define SUM_BITS 12 /* before the point, in the sum of the exponentials */
#define NEWTON_STEPS 3
/* The reciprocal works with 2 bits before the point. Its first guess is 48/17 - 32/17 x. */
#define ONE (1 << 29)
#define GUESS_AT_ZERO 1515870810
#define GUESS_SLOPE (-1010580540)

enum { DEPTH };

static inline int32_t saturating_shift(int32_t value, int bits)
{
    int32_t most = INT32_MAX >> bits;
    return value > most ? INT32_MAX : value < -most ? INT32_MIN : value * (1 << bits);
}

/* 1 / x as a fraction of 2^31, for x from 1 to 2 that is given with its top bit as the 1. */
static inline int32_t reciprocal(uint32_t x)
{
    int32_t half = (int32_t)(x >> 1);
    int32_t guess = GUESS_AT_ZERO + nn_fraction_product(half, GUESS_SLOPE);
    for (int step = 0; step < NEWTON_STEPS; step++) {
        int32_t error = ONE - nn_fraction_product(half, guess);
        guess += saturating_shift(nn_fraction_product(guess, error), 2);
    }
    return saturating_shift(guess, 1);
}

__attribute__((always_inline)) static inline void one_pixel(void *out, const int8_t *src, int32_t depth,
                                                            const int32_t *exponentials, uint32_t out_bits)
{
    int32_t largest = INT8_MIN;
    for (int32_t i = 0; i < depth; i++)
        largest = src[i] > largest ? src[i] : largest;
    uint64_t total = 0;
    for (int32_t i = 0; i < depth; i++)
        total += (uint32_t)nn_rounded_shift(exponentials[largest - src[i]], SUM_BITS);

    uint32_t sum = total > UINT32_MAX || total == 0 ? UINT32_MAX : (uint32_t)total;
    uint32_t shift = 31 - out_bits + SUM_BITS;
    for (; sum <= INT32_MAX; sum <<= 1)
        shift--;
    int32_t share = reciprocal(sum);
    int32_t least = -(1 << (out_bits - 1));
    nn_range range = {least, least, -least - 1};
    for (int32_t i = 0; i < depth; i++) {
        int32_t product = nn_fraction_product(share, exponentials[largest - src[i]]);
        int32_t value = nn_within(shift > 31 ? 0 : nn_rounded_shift(product, shift), range);
        if (out_bits == 8)
            ((int8_t *)out)[i] = (int8_t)value;
        else
            ((int16_t *)out)[i] = (int16_t)value;
    }
}

void tc_nn_softmax(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    int8_t *out = tc_out(call, 0, 0);
    int32_t depth = tc_arg(call, DEPTH);
    for (int32_t byte = 0; byte < tc_out_width(call, 0); byte += depth)
        one_pixel(out + byte, src + byte, depth, tc_in(call, 1, 0), 8);
}

void tc_nn_softmax_to_i16(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    int16_t *out = tc_out(call, 0, 0);
    int32_t depth = tc_arg(call, DEPTH);
    for (int32_t x = 0; x < tc_out_width(call, 0); x += depth)
        one_pixel(out + x, src + x, depth, tc_in(call, 1, 0), 16);
}
