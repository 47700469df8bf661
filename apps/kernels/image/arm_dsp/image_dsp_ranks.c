/* The median, erosion and dilation, four bytes at a time. */
#include "ops_arm_dsp.h"

#define AT_ONCE 4
typedef uint32_t levels;

INLINE levels load_levels(const uint8_t **from, int32_t count)
{
    if (count == AT_ONCE)
        return load_word((*from += AT_ONCE) - AT_ONCE);
    levels value = 0;
    while (count--)
        value = value << 8 | (*from)[count];
    return value; /* a part of a word ends the line */
}

INLINE void store_levels(uint8_t **to, levels value, int32_t count)
{
    if (count == AT_ONCE)
        store_word((*to += AT_ONCE) - AT_ONCE, value);
    else
        for (; count; count--, value >>= 8)
            *(*to)++ = (uint8_t)value;
}

/* No lane borrows from another, and both share the difference. */
INLINE levels lesser(levels a, levels b) { return a - uqsub8(a, b); }
INLINE levels greater(levels a, levels b) { return b + uqsub8(a, b); }

#include "image_ranks.h"

void tc_median_dsp(const tc_call *call)
{
    median(call);
}

void tc_erode_dsp(const tc_call *call)
{
    extreme_of_squares(call, 1);
}

void tc_dilate_dsp(const tc_call *call)
{
    extreme_of_squares(call, 0);
}
