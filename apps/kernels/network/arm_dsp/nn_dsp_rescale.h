/* The arithmetic of nn_rescale.h, in fewer instructions. */
#ifndef TC_NN_DSP_RESCALE_H
#define TC_NN_DSP_RESCALE_H
#include "nn_rescale.h"
#include "ops_arm_dsp.h"

#define FACTOR_WORDS 3 /* of a channel: its shift, its multiplier and its addend */

/* Both roundings and the output's zero in five instructions. It needs a sum below 2^30, and a shift of at least 1.
 * `addend` is the zero times 2^shift, plus half of 2^shift. A negative sum takes 1 off, so that halves go away from zero. */
INLINE int32_t quickly_finished(word sum, word multiplier, word addend, word shift)
{
    word scaled = smmlar(sum * 2, multiplier, addend) + (word)((int32_t)sum >> 31);
    return ssat((int32_t)scaled >> shift, 8);
}

/* Finish the sum of an irregular channel, to which the above does not apply. Its record is 0 and then an nn_factor. */
APART int8_t slowly_finished(word sum, const word *record, int32_t zero)
{
    nn_factor factor = {(int32_t)record[1], (uint16_t)record[2], (uint16_t)(record[2] >> 16)};
    nn_range range = {zero, INT8_MIN, INT8_MAX};
    return nn_limited(nn_scaled((int32_t)sum, factor), range);
}

INLINE const word *finish_channel(int8_t *out, const word *factors, word sum)
{
    LOAD_3(factors, shift, multiplier, addend);
    *out = (int8_t)quickly_finished(sum, multiplier, addend, shift);
    return factors;
}

/* Finish four channels of a pixel. They are all regular, or else all irregular. */
INLINE void finish_quad(int8_t *out, const word *factors, word sum0, word sum1, word sum2, word sum3)
{
    factors = finish_channel(out, factors, sum0);
    factors = finish_channel(out + 1, factors, sum1);
    factors = finish_channel(out + 2, factors, sum2);
    finish_channel(out + 3, factors, sum3);
}

APART void finish_quad_slowly(int8_t *out, const word *factors, int32_t zero, word sum0, word sum1, word sum2, word sum3)
{
    word sums[] = {sum0, sum1, sum2, sum3};
    for (int channel = 0; channel < 4; channel++)
        out[channel] = slowly_finished(sums[channel], factors + channel * FACTOR_WORDS, zero);
}

/* Apply an activation's limits to a line that is saturated to int8. Most need nothing more. */
INLINE void limit_line(int8_t *line, int32_t count, nn_range range)
{
    if (range.low == INT8_MIN && range.high == INT8_MAX)
        return;
    word low = in_each_byte(range.low);
    word high = in_each_byte(range.high);
    for (; count >= 4; count -= 4, line += 4)
        store_word(line, min_s8(max_s8(load_word(line), low), high));
    for (; count; count--, line++)
        *line = (int8_t)clamp(*line, range.low, range.high);
}

/* As nn_scaled without its shift to the left, of a value that is given doubled. */
INLINE int32_t scaled_down(int32_t doubled, nn_factor factor)
{
    word one = 1u << factor.right;
    word half = (one + (word)(doubled >> 31)) >> 1; /* 1 less for a negative value, unless nothing is shifted */
    return (int32_t)smmlar((word)doubled, (word)factor.multiplier, half) >> factor.right;
}
#endif
