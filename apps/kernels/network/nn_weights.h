/* A layer's weights, and their products with an input.
 * They are one line with a record for each output channel: an nn_channel, then its weights, padded to 4 bytes. */
#ifndef TC_NN_WEIGHTS_H
#define TC_NN_WEIGHTS_H
#include "nn_rescale.h"

#define NN_AT_ONCE 4 /* channels, which share each load of the input */

/* Sums are unsigned, so that they may wrap round on the way. */
typedef struct {
    uint32_t bias; /* less the input's zero times the sum of the weights, so that inputs are taken as they are */
    nn_factor factor;
} nn_channel;

static inline int32_t nn_record_bytes(int32_t weights)
{
    return (int32_t)sizeof(nn_channel) + (weights + 3) / 4 * 4;
}

static inline int8_t nn_finished(uint32_t sum, const void *record, nn_range range)
{
    const nn_channel *channel = record;
    return nn_limited(nn_scaled((int32_t)(sum + channel->bias), channel->factor), range);
}

static inline uint32_t nn_dot(const int8_t *input, const int8_t *weights, int32_t count)
{
    uint32_t sum = 0;
    for (int32_t i = 0; i < count; i++)
        sum += (uint32_t)(input[i] * weights[i]);
    return sum;
}

/* The empty statement keeps the compiler from starting later loads early, for which it would run out of registers. */
#define NN_ADD_PRODUCTS(i)                                                        \
    do {                                                                          \
        int32_t value = input[i];                                                 \
        sum0 += (uint32_t)(value * w0[i]);                                        \
        sum1 += (uint32_t)(value * w1[i]);                                        \
        sum2 += (uint32_t)(value * w2[i]);                                        \
        sum3 += (uint32_t)(value * w3[i]);                                        \
        __asm__("" : "+r"(sum0), "+r"(sum1), "+r"(sum2), "+r"(sum3) : : "memory"); \
    } while (0)

/* The sums of four channels, whose weights lie `pitch` apart. Nearly all of a network's time is spent here. */
__attribute__((noinline, unused)) static void nn_four_dots(uint32_t *sums, const int8_t *input, const int8_t *w0, int32_t pitch, int32_t count)
{
    const int8_t *w1 = w0 + pitch;
    const int8_t *w2 = w1 + pitch;
    const int8_t *w3 = w2 + pitch;
    const int8_t *end_of_eights = input + (count & ~7);
    const int8_t *end = input + count;
    uint32_t sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
    for (; input != end_of_eights; input += 8, w0 += 8, w1 += 8, w2 += 8, w3 += 8) {
        NN_ADD_PRODUCTS(0);
        NN_ADD_PRODUCTS(1);
        NN_ADD_PRODUCTS(2);
        NN_ADD_PRODUCTS(3);
        NN_ADD_PRODUCTS(4);
        NN_ADD_PRODUCTS(5);
        NN_ADD_PRODUCTS(6);
        NN_ADD_PRODUCTS(7);
    }
    for (; input != end; input++, w0++, w1++, w2++, w3++)
        NN_ADD_PRODUCTS(0);
    sums[0] = sum0;
    sums[1] = sum1;
    sums[2] = sum2;
    sums[3] = sum3;
}

/* All channels of one output pixel, from `count` inputs. */
static inline void nn_pixel(int8_t *out, const int8_t *input, int32_t count, const int8_t *record, int32_t channels, nn_range range)
{
    int32_t pitch = nn_record_bytes(count);
    for (; channels >= NN_AT_ONCE; channels -= NN_AT_ONCE) {
        uint32_t sums[NN_AT_ONCE];
        nn_four_dots(sums, input, record + sizeof(nn_channel), pitch, count);
        for (int i = 0; i < NN_AT_ONCE; i++, record += pitch)
            *out++ = nn_finished(sums[i], record, range);
    }
    for (; channels > 0; channels--, record += pitch)
        *out++ = nn_finished(nn_dot(input, record + sizeof(nn_channel), count), record, range);
}
#endif
