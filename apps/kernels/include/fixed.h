/* Fixed-point helpers of the kernel library. Right shifts of negative numbers are taken to be arithmetic. */
#ifndef TC_FIXED_H
#define TC_FIXED_H
#include <stdint.h>

#define FRACTION_BITS 12
#define ONE (1 << FRACTION_BITS) /* full brightness */
#define GAIN_BITS 8              /* a gain of 256 is 1.0 */

static inline int32_t clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

static inline int16_t saturate(int32_t value)
{
    return (int16_t)clamp(value, INT16_MIN, INT16_MAX);
}

static inline int32_t magnitude(int32_t value)
{
    return value < 0 ? -value : value;
}
#endif
