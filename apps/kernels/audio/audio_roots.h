/* Square roots of whole numbers. */
#ifndef TC_AUDIO_ROOTS_H
#define TC_AUDIO_ROOTS_H
#include <stdint.h>

static inline int32_t bit_length(uint32_t value)
{
    return value ? 32 - __builtin_clz(value) : 0;
}

/* Return the root of a number that is not zero, rounded down. Newton's steps fall until they reach it. */
static inline uint32_t floor_of_root(uint32_t value)
{
    int32_t half_bits = (bit_length(value) + 1) / 2;
    uint32_t root = ((1u << half_bits) + (value >> half_bits)) / 2;
    for (uint32_t next; (next = (root + value / root) / 2) < root;)
        root = next;
    return root;
}

/* Return the whole number that is nearest to the root of one below 2^60. */
static inline uint32_t nearest_root(uint64_t value)
{
    if (value == 0)
        return 0;
    /* The root of the top 32 bits has half the digits, and one more step gives the rest, or a little too much. */
    int32_t shift = (bit_length((uint32_t)(value >> 32)) + 1) / 2;
    uint32_t top = floor_of_root((uint32_t)(value >> 2 * shift));
    uint32_t root = top << shift;
    root += (uint32_t)((value - (uint64_t)root * root) >> (shift + 1)) / top;
    while ((uint64_t)root * root > value)
        root--;
    return root + (value - (uint64_t)root * root > root);
}
#endif
